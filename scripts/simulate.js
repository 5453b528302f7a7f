// npm run simulate [-- SEEDS]: the seeded simulation of `npm test`, over many more seeds.
import { spawnSync } from 'node:child_process';

const [seeds = '500'] = process.argv.slice(2);
if (!/^[1-9]\d*$/.test(seeds)) {
  console.error(`"${seeds}" is no number of seeds`);
  process.exit(2);
}
const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--reporter', 'dot'];
const { status } = spawnSync(process.execPath, [...vitest, 'test/slow/simulation'], {
  stdio: 'inherit',
  env: { ...process.env, HULLSTREAM_SEEDS: seeds },
});
process.exit(status ?? 1);
