import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import ts from 'typescript';
import { expect, test } from 'vitest';

const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

test('for browsers it takes at most 25 kB, minified and gzipped, with its msgpack and without Socket.IO', async () => {
  const { outputFiles, metafile } = await build({
    entryPoints: [pathOf('../../client-sdk/index.ts')],
    external: ['socket.io-client'],
    ...{ bundle: true, minify: true, format: 'esm', write: false, metafile: true },
  });
  expect(Object.keys(metafile.inputs).some((path) => path.includes('unpack'))).toBe(true);
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThanOrEqual(25_000);
});

test("a session knows its layers' types", () => {
  const { config } = ts.readConfigFile(pathOf('../../tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson({ ...config.compilerOptions, noEmit: true }, pathOf('../..'));
  const program = ts.createProgram([pathOf('typed-use.ts')], options);
  const faults = program.getSemanticDiagnostics(program.getSourceFile(pathOf('typed-use.ts')));
  expect(faults.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
});
