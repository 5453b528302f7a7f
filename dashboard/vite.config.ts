import { defineConfig } from 'vite';
import { atlasPlugin } from './atlas/plugin.ts';

export default defineConfig({
  // Relative, so that the page works under any path.
  base: './',
  logLevel: 'warn',
  plugins: [atlasPlugin()],
  worker: { format: 'es' },
  build: {
    outDir: '../dist/dashboard',
    emptyOutDir: true,
    reportCompressedSize: false,
    // MapLibre alone is over a megabyte.
    chunkSizeWarningLimit: 1600,
    rolldownOptions: { checks: { bundlerTimings: false } },
    license: { fileName: 'licenses.md' },
  },
});
