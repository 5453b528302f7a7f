import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { temporaryDirectory } from '../support/cli.ts';
import { numberedEvents, toCsv } from '../support/server.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
]
  .filter((path) => path.endsWith('.md'))
  .map((page) => ({ page, text: readFileSync(join(ROOT, page), 'utf8') }));

/** The fenced blocks of one language, each named by its page and line. */
export function examplesIn(language) {
  return PAGES.flatMap(({ page, text }) =>
    [...text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(({ 1: code, index }) => ({
      name: `${page}:${text.slice(0, index).split('\n').length}`,
      code,
    })),
  );
}

/** They have every field that the examples name. */
export const EVENTS = numberedEvents(60).map(({ n, ...event }) => ({
  ...event,
  ...{ price: 200_000 + 5000 * n, fare: n, mag: n % 5, injuries: n % 3, speed: n, beds: 1 + (n % 4) },
  ...{
    st: ['AL', 'MS'][n % 2],
    segment: `s${n % 2}`,
    vehicle: `v${n % 7}`,
    place: `Place ${n}`,
    EVENT_TYPE: 'Tornado',
  },
}));

const square = (id, x) => ({
  type: 'Feature',
  id,
  properties: { GEOID: id },
  geometry: {
    type: 'Polygon',
    coordinates: [
      [
        [x, 47.5],
        [x + 0.1, 47.5],
        [x + 0.1, 47.7],
        [x, 47.7],
        [x, 47.5],
      ],
    ],
  },
});
export const POLYGONS = { type: 'FeatureCollection', features: [square('s0', -122.4), square('s1', -122.3)] };

/** A server runs until it is ready, and a load test for a second, and lightly. */
const PRELUDE = `
set -euo pipefail
npx() { "$@"; }
curl() { command curl --silent --show-error --fail-with-body --noproxy '*' "$@"; }
hullstream() {
  case $1 in
    serve) "$NODE" "$UNTIL_READY" "$@" ;;
    load) "$NODE" "$MAIN" "$@" --seconds 1 --warm-up 0 --watchers 2 --views 1 $([[ $* = *--produce* ]] && echo --produce 10) ;;
    *) "$NODE" "$MAIN" "$@" ;;
  esac
}
`;

const CERTIFY = 'openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out cert.pem\n';

/** Runs a block in a folder that holds the files which it names. `addresses` maps those in it to the test's own. */
export async function runShell(code, addresses, env = {}) {
  const cwd = temporaryDirectory();
  for (const [name] of code.matchAll(/[\w-]+\.(?:csv|geojson)(?:\.gz)?/g)) {
    const text = name.includes('.csv') ? toCsv(EVENTS) : JSON.stringify(POLYGONS);
    writeFileSync(join(cwd, name), name.endsWith('.gz') ? gzipSync(text) : text);
  }
  const certify = code.includes('cert.pem') ? CERTIFY : '';
  const script =
    certify +
    code.replace(/(?:https?:\/\/)?[\w.-]+:\d{4}\b|0\.0\.0\.0/g, (address) => {
      expect(addresses).toHaveProperty([address]);
      return addresses[address];
    });
  const programs = {
    NODE: process.execPath,
    MAIN: join(ROOT, 'dist/server/cli/main.js'),
    UNTIL_READY: join(ROOT, 'test/docs/until-ready.js'),
  };
  await promisify(execFile)('bash', ['-c', PRELUDE + script], { cwd, env: { ...process.env, ...programs, ...env } });
}
