import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports point one way: each folder lists the folders that it must not reach. */
function forbid(folder, folders, { browser = false } = {}) {
  const patterns = [{ regex: `^(\\.\\./)+(core/)?(${folders.join('|')})/`, message: 'See docs/architecture.md.' }];
  if (browser) patterns.push({ regex: '^node:', message: 'This code runs in browsers too.' });
  return { files: [`${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const outsideServer = ['client-sdk', 'dashboard', 'load', 'test'];
const serverLevels = ['geometry', 'store', 'layers', 'jobs', 'rooms', 'views', 'access', 'datasets', 'gateway', 'cli'];
const above = (level) => [...serverLevels.slice(serverLevels.indexOf(level) + 1), ...outsideServer];

export default defineConfig(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: ['test/**'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true, allowBoolean: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      '@typescript-eslint/no-unnecessary-condition': ['error', { allowConstantLoopConditions: true }],
    },
  },
  {
    files: ['{server,protocol,client-sdk}/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: { 'import-x/resolver-next': [createNodeResolver()], 'import-x/extensions': ['.ts'] },
    // Imports of types alone leave nothing at run time, and are not followed.
    rules: { 'import-x/no-cycle': ['error', { ignoreExternal: true }] },
  },
  { files: ['test/**/*.{ts,tsx}'], extends: [typescript.configs.recommended] },
  forbid('protocol', ['server', ...outsideServer], { browser: true }),
  forbid('client-sdk', ['server', 'dashboard', 'load', 'test'], { browser: true }),
  forbid('dashboard', ['server', 'protocol', 'load', 'test'], { browser: true }),
  // The base map is cut at build time, in Node.
  forbid('dashboard/atlas', ['server', 'protocol', 'load', 'test']),
  forbid('server/core/geometry', ['protocol', 'log', 'ingest', ...above('geometry')], { browser: true }),
  // It passes on the protocol's ways of pausing and of making short-lived arrays.
  {
    ...forbid('server/core/geometry', ['log', 'ingest', ...above('geometry')]),
    files: ['server/core/geometry/slices.ts'],
  },
  ...['store', 'layers'].map((level) =>
    forbid(`server/core/${level}`, ['log', 'ingest', ...above(level)], { browser: true }),
  ),
  ...['plain', 'polygons'].map((name) => forbid(`server/core/${name}`, ['log', ...above('layers')], { browser: true })),
  forbid('server/core/partitions', ['log', 'ingest', ...above('geometry')], { browser: true }),
  ...['jobs', 'rooms', 'views'].map((level) => forbid(`server/${level}`, ['log', 'ingest', ...above(level)])),
  forbid('server/log', ['ingest', ...above('geometry')]),
  forbid('server/ingest', ['log', ...above('store')]),
  ...['datasets', 'access', 'gateway', 'cli'].map((level) => forbid(`server/${level}`, above(level))),
  forbid('load/generator', ['server', 'dashboard', 'test', 'bench', 'baseline', 'kafka']),
  forbid('test/reference', ['protocol', 'server', 'client-sdk']),
);
