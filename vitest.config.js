import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const resolve = { alias: { 'hullstream/client': fileURLToPath(new URL('client-sdk/index.ts', import.meta.url)) } };
const suite = (name, include, options) => ({ resolve, test: { name, include, hookTimeout: 120_000, ...options } });

export default defineConfig({
  test: {
    projects: [
      suite('unit', ['test/**/*.test.ts'], { exclude: ['test/{data,kafka,browser,package}/**'], testTimeout: 60_000 }),
      suite('data', ['test/data/**/*.test.ts'], { testTimeout: 180_000 }),
      suite('kafka', ['test/kafka/**/*.test.ts'], { testTimeout: 180_000, fileParallelism: false }),
      suite('browser', ['test/browser/**/*.test.ts'], {
        testTimeout: 240_000,
        fileParallelism: false,
        expect: { poll: { timeout: 60_000, interval: 100 } },
      }),
      suite('package', ['test/package/**/*.test.ts'], {
        testTimeout: 240_000,
        expect: { poll: { timeout: 60_000, interval: 100 } },
      }),
    ],
  },
});
