import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { build as esbuild } from 'esbuild';
import { build, preview } from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { numberedEvents, request, toCsv } from '../support/server.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'hullstream-package-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

/** Without what `npm run` has put in the environment, which would point back at the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cafile)$)|^NODE_ENV$|^VITEST/.test(name)),
);

async function run(cwd, command, ...args) {
  const failure = (error) => Promise.reject(new Error(`${error.message}\n${error.stdout}`));
  return (await promisify(execFile)(command, args, { cwd, env, maxBuffer: 2 ** 26 }).catch(failure)).stdout;
}

const SOURCES = {
  async 'npm pack'() {
    await run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', scratch);
    return join(
      scratch,
      readdirSync(scratch).find((name) => name.endsWith('.tgz')),
    );
  },
  /** It has what is committed, and no more. */
  'a git URL': async () => `git+${pathToFileURL(ROOT).href}`,
};
const REPORT = { version: 1, peaks: 2, hasLabels: true, points: 2000, hasTable: true, isPlainEqual: true };

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  const project = join(scratch, source.replaceAll(' ', '-'));
  const hullstream = join(project, 'node_modules/.bin/hullstream');
  const compile = (...flags) =>
    run(
      project,
      process.execPath,
      join(ROOT, 'node_modules/typescript/bin/tsc'),
      '--strict',
      '--target',
      'es2023',
      '--types',
      'node',
      ...flags,
    );

  beforeAll(async () => {
    mkdirSync(project);
    cpSync(join(ROOT, 'test/package/consumer'), project, { recursive: true });
    cpSync(join(ROOT, 'test/fixtures/formats/snappy.parquet'), join(project, 'table.parquet'));
    writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
    await run(project, 'npm', 'install', '--no-audit', '--no-fund', await SOURCES[source](), '@types/node@20');
  }, 900_000);

  async function start(...args) {
    const child = spawn(hullstream, [...args, '--port', '0'], {
      cwd: project,
      env,
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const closed = once(child, 'close');
    onTestFinished(async () => void (child.kill(), await closed));
    const [line] = await Promise.race([once(child.stdout, 'data'), closed]);
    const url = /^hullstream listening on (\S+)/.exec(String(line))[1];
    await expect.poll(async () => (await fetch(`${url}/readyz`)).status).toBe(200);
    return url;
  }

  async function openPage(url) {
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const failures = [];
    page.on('pageerror', (error) => failures.push(error.message));
    page.on('response', (response) => response.status() >= 400 && failures.push(response.url()));
    await page.goto(url);
    return { page, failures };
  }

  test('the demo has both its data sets, and its dashboard goes live', async () => {
    const url = await start('demo');
    const { body } = await request(`${url}/v1/datasets`);
    expect(
      body.datasets
        .filter(({ events }) => events > 100)
        .map(({ name }) => name)
        .sort(),
    ).toEqual(['earthquakes', 'simulated-city']);
    const { page, failures } = await openPage(url);
    await page.getByText('Live', { exact: true }).waitFor({ timeout: 60_000 });
    expect(failures).toEqual([]);
  });

  test('the load generator runs', async () => {
    expect(await run(project, hullstream, 'load', await start('demo'), '--seconds', '1', '--watchers', '2')).not.toBe(
      '',
    );
  });

  test('every export works in Node, with its types and its threads', async () => {
    await compile('--module', 'nodenext', 'server.ts');
    expect(JSON.parse(await run(project, process.execPath, 'server.js'))).toEqual(REPORT);
  });

  test('a server is bundled with the server’s own export left outside', async () => {
    await esbuild({
      absWorkingDir: project,
      entryPoints: ['server.ts'],
      outfile: 'bundle.js',
      ...{ bundle: true, platform: 'node', format: 'esm' },
      banner: {
        js: "import { createRequire as outerRequire } from 'node:module'; const require = outerRequire(import.meta.url);",
      },
      plugins: [
        { name: 'outside', setup: (it) => it.onResolve({ filter: /^hullstream$/ }, () => ({ external: true })) },
      ],
    });
    expect(JSON.parse(await run(project, process.execPath, 'bundle.js'))).toEqual(REPORT);
  });

  test('a page is typed and bundled with the other exports, and runs in Chromium', async () => {
    await compile('--module', 'preserve', '--noEmit', 'page.ts');
    writeFileSync(
      join(project, 'index.html'),
      '<link rel="icon" href="data:,"><script type="module" src="./page.ts"></script>',
    );
    const options = { root: project, configFile: false, logLevel: 'error' };
    await build(options);
    const site = await preview({ ...options, preview: { host: '127.0.0.1', port: 0 } });
    onTestFinished(() => site.close());
    const { origin } = new URL(site.resolvedUrls.local[0]);
    writeFileSync(join(project, 'dots.csv'), toCsv(numberedEvents(20)));
    const server = await start('serve', 'dots.csv', '--memory', '--cors', origin);
    const { page, failures } = await openPage(`${origin}/?server=${server}`);
    await expect.poll(async () => failures.at(0) ?? (await page.title())).toMatch(/^\{/);
    expect(JSON.parse(await page.title())).toMatchObject({ dots: 7, hull: { area: 81 }, labels: 4, echo: 'é' });
  });
});
