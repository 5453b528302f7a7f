// npm run bench [-- NAME…]
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { unknownName } from '../../protocol/suggest.ts';
import { shown, type Benchmark, type Figure } from './harness.ts';

const BENCHMARKS = new Map<string, () => Promise<Benchmark>>([
  ['aoi', async () => (await import('./aoi.ts')).aoiBenchmark],
  ['alpha', async () => (await import('./alpha.ts')).alphaBenchmark],
  ['alpha-variants', async () => (await import('./alpha-variants.ts')).alphaVariantsBenchmark],
  ['alpha-order', async () => (await import('./alpha-order.ts')).alphaOrderBenchmark],
  ['chi', async () => (await import('./chi.ts')).chiBenchmark],
  ['simplify', async () => (await import('./simplify.ts')).simplifyBenchmark],
  ['quality', async () => (await import('./quality.ts')).qualityBenchmark],
  ['density', async () => (await import('./density.ts')).densityBenchmark],
  ['partitions', async () => (await import('./partitions.ts')).partitionsBenchmark],
  ['labels', async () => (await import('./labels.ts')).labelsBenchmark],
  ['influence', async () => (await import('./influence.ts')).influenceBenchmark],
  ['histograms', async () => (await import('./histograms.ts')).histogramsBenchmark],
  ['growth', async () => (await import('./growth.ts')).growthBenchmark],
  ['drag', async () => (await import('./drag.ts')).dragBenchmark],
  ['bystander', async () => (await import('./bystander.ts')).bystanderBenchmark],
  ['room', async () => (await import('./room.ts')).roomBenchmark],
  ['csv', async () => (await import('./csv.ts')).csvBenchmark],
  ['ingest', async () => (await import('./ingest.ts')).ingestBenchmark],
  ['soak', async () => (await import('./soak.ts')).soakBenchmark],
  ['restart', async () => (await import('./restart.ts')).restartBenchmark],
  ['tenants', async () => (await import('./tenants.ts')).tenantsBenchmark],
  ['upload', async () => (await import('./upload.ts')).uploadBenchmark],
  ['refusals', async () => (await import('./refusals.ts')).refusalsBenchmark],
  ['nuisance', async () => (await import('./nuisance.ts')).nuisanceBenchmark],
  ['abuse', async () => (await import('./abuse.ts')).abuseBenchmark],
  ['watching', async () => (await import('./watching.ts')).watchingBenchmark],
  ['dragging', async () => (await import('./dragging.ts')).draggingBenchmark],
  ['workers', async () => (await import('./dragging.ts')).workersBenchmark],
  ['reclaiming', async () => (await import('./reclaiming.ts')).reclaimingBenchmark],
  ['slow-layer', async () => (await import('./slow-layer.ts')).slowLayerBenchmark],
  ['idle', async () => (await import('./idle.ts')).idleBenchmark],
  ['fan-out', async () => (await import('./fan-out.ts')).fanOutBenchmark],
]);
const ALONE = '--alone';

function verdict({ value, atLeast, atMost }: Figure): string {
  if (atLeast !== undefined) return `; target at least ${shown(atLeast)}: ${value >= atLeast ? 'met' : 'MISSED'}`;
  if (atMost !== undefined) return `; target at most ${shown(atMost)}: ${value <= atMost ? 'met' : 'MISSED'}`;
  return '';
}

async function runHere(load: () => Promise<Benchmark>): Promise<void> {
  const benchmark = await load();
  for (const figure of await benchmark()) {
    console.log(`${figure.name}\n  ${shown(figure.value)} ${figure.unit}${verdict(figure)}\n  ${figure.detail}\n`);
  }
}

/** Each gets a process of its own, so that none inherits another's heap or compiled code. */
function runApart(names: string[]): void {
  console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}\n`);
  for (const name of names) {
    const { status } = spawnSync(process.execPath, ['--expose-gc', process.argv[1], ALONE, name], { stdio: 'inherit' });
    if (status !== 0) process.exitCode = 1;
  }
}

const names = process.argv.slice(2).filter((argument) => argument !== ALONE);
const unknown = names.find((name) => !BENCHMARKS.has(name));
const alone = process.argv.includes(ALONE) && BENCHMARKS.get(names[0]);
if (unknown !== undefined) {
  console.error(unknownName('benchmark', unknown, BENCHMARKS.keys()));
  process.exitCode = 2;
} else if (alone) await runHere(alone);
else runApart(names.length > 0 ? names : [...BENCHMARKS.keys()]);
