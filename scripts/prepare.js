// Installs and builds whatever is missing or out of date, so that each npm script works alone in a fresh clone.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCES = [
  'protocol',
  'server',
  'client-sdk',
  'dashboard',
  'load',
  'examples',
  'tsconfig.json',
  'package-lock.json',
];
const BUILD_STAMP = 'dist/.sources';
const INSTALL_STAMP = 'node_modules/.package-lock.json';

function run(command, args, options) {
  // Standard output belongs to the command that the user asked for.
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  if (!existsSync(INSTALL_STAMP)) return false;
  const packagesOf = (file) => JSON.parse(readFileSync(file, 'utf8')).packages;
  const installed = packagesOf(INSTALL_STAMP);
  return Object.entries(packagesOf('package-lock.json')).every(
    ([path, wanted]) => path === '' || wanted.optional || installed[path]?.version === wanted.version,
  );
}

function filesUnder(path) {
  if (!existsSync(path)) return [];
  return statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesUnder(join(path, name))) : [path];
}

function fingerprint() {
  const hash = createHash('sha256');
  for (const file of SOURCES.flatMap(filesUnder).sort()) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

function build() {
  rmSync('dist', { recursive: true, force: true });
  run(process.execPath, ['node_modules/typescript/bin/tsc']);
  run(process.execPath, ['node_modules/vite/bin/vite.js', 'build', 'dashboard']);
  // The demo's one file, so that an installed copy does without the rest of that large package.
  cpSync('node_modules/vega-datasets/data/earthquakes.json', 'dist/server/cli/demo/earthquakes.json');
  chmodSync('dist/server/cli/main.js', 0o755);
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
if (!isInstalled()) run('npm', ['ci', '--include=dev', '--ignore-scripts'], { shell: process.platform === 'win32' });

const sources = fingerprint();
const isBuilt = existsSync(BUILD_STAMP) && readFileSync(BUILD_STAMP, 'utf8') === sources;
if (!isBuilt || process.argv.includes('--force')) {
  console.error('Building Hullstream…');
  build();
  writeFileSync(BUILD_STAMP, sources);
}
