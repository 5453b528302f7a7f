import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const resolve = { alias: { 'hullstream/client': fileURLToPath(new URL('client-sdk/index.ts', import.meta.url)) } };
const suite = (name, include, options) => ({ resolve, test: { name, include, hookTimeout: 120_000, ...options } });

/** Long seeds, fuzzing, and tests that start many processes or threads. */
const SLOW = ['test/**/*.slow.test.ts', 'test/{slow,fuzz,load,docs,examples,surface,server/cli}/**/*.test.ts'];

export default defineConfig({
  test: {
    // By default a core is left idle, which halves the speed of a machine with two.
    maxWorkers: '100%',
    projects: [
      suite('unit', ['test/**/*.test.ts'], {
        exclude: ['test/{data,kafka,browser,package}/**', ...SLOW],
        testTimeout: 60_000,
      }),
      suite('slow', SLOW, { testTimeout: 180_000 }),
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
