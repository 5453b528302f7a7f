import { expect, test } from 'vitest';
import { createRenderer } from '../../../../protocol/render/index.ts';
import type { LayerSpec } from '../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../protocol/schemas/query.ts';
import { histogram } from '../../../../server/core/layers/histogram/index.ts';
import { labels } from '../../../../server/core/layers/labels/index.ts';
import { points } from '../../../../server/core/layers/points/index.ts';
import { referenceRangeBins, referenceValueBins } from '../../../reference/histogram.ts';
import { referenceLabels } from '../../../reference/labels.ts';
import { referencePoints } from '../../../reference/points.ts';
import {
  FIELDS,
  generateEvents,
  Random,
  randomMagnitude,
  randomMixedWhere,
  TIMINGS,
  withStrays,
} from '../../../support/generators.ts';
import type { DrivenView } from '../../../support/layer-driver.ts';
import { LayerDriver } from '../../../support/layer-driver.ts';
import { wander } from '../../../support/wander.ts';
import { DEAR_COUNTING, driverWith, randomLevels } from './density/support.ts';
import { Town } from './influence/support.ts';

const SEEDS = [...Array(12).keys()];
const anyField = (random: Random) => random.pick(FIELDS).name;

/** Takes a layer through events with strays, and often under a condition with operands of any type. */
function walk<Spec extends LayerSpec>(
  seed: number,
  driver: LayerDriver<Spec>,
  specOf: (random: Random) => Spec,
  check: (view: DrivenView<Spec>, query: Query, spec: Spec) => unknown,
  count = 300,
) {
  const random = new Random(seed);
  const events = withStrays(random, generateEvents(random, count, 'clustered', TIMINGS[seed % 4]));
  // A field is summed only once it has held a number.
  driver.append([{ x: 0, y: 0, time: 0, fields: { group: '7', flag: '7' } }]);
  wander({
    ...{ random, driver, events, steps: 40, randomSpec: () => specOf(random) },
    check: (view, query, spec) => check(view, seed % 2 ? { ...query, where: randomMixedWhere(random) } : query, spec),
  });
}

test.each(SEEDS)('points of mixed fields equal a recomputation (%i)', (seed) => {
  const driver = new LayerDriver(points);
  const fields = FIELDS.map(({ name }) => name);
  walk(
    seed,
    driver,
    (random) => ({ type: 'points', limit: random.pick([40, 250, 1000]), fields, orderBy: anyField(random) }),
    (view, query, spec) => {
      const hashes = driver.events.map(({ hash }) => hash);
      expect(view.update(query, spec).points ?? []).toEqual(referencePoints(driver.events, hashes, query, spec).atoms);
    },
  );
});

test.each(SEEDS)('histograms of mixed fields equal a recomputation (%i)', (seed) => {
  const driver = new LayerDriver(histogram);
  walk(
    seed,
    driver,
    (random) => ({
      type: 'histogram',
      field: anyField(random),
      bins: 4,
      ...random.pick([{ byValue: true }, { range: [0, 8] as const }]),
    }),
    (view, query, spec) => {
      view.update(query, spec);
      const renderer = createRenderer('histogram', driver.store.projection.plane);
      renderer.apply(view.atoms.snapshot());
      expect(renderer.result().bins).toEqual(
        spec.range
          ? referenceRangeBins(driver.events, query, spec, [0, 2, 4, 6, 8])
          : referenceValueBins(driver.events, query, spec),
      );
    },
  );
});

test.each(SEEDS)('labels of mixed fields equal a recomputation (%i)', (seed) => {
  const driver = new LayerDriver(labels);
  walk(
    seed,
    driver,
    (random) => ({ type: 'labels', size: 5, weight: anyField(random), text: anyField(random) }),
    (view, query, spec) =>
      expect(view.update(query, spec).labels ?? []).toEqual(referenceLabels(driver.events, query, spec)),
    100,
  );
});

test.each(SEEDS)('density of mixed fields equals a recomputation (%i)', (seed) => {
  const { driver, check } = driverWith(seed % 3 ? DEAR_COUNTING : undefined);
  const measure = (['distinct', 'sum', 'mean', 'min'] as const)[(seed >> 1) % 4];
  walk(
    seed,
    driver,
    (random) => ({ type: 'density', cell: 40, measure, field: anyField(random), ...randomLevels(random, measure) }),
    check,
  );
});

test.each(SEEDS.slice(0, 8))('influence of mixed fields equals a recomputation (%i)', (seed) => {
  const town = new Town();
  town.rivals.append(generateEvents(new Random(seed), 2));
  const spec = {
    type: 'influence',
    facilities: 'rivals',
    measure: seed < 6 ? 'sum' : 'pairs',
    top: seed % 3,
    raster: 8,
  } as const;
  walk(seed, town.driver, (random) => ({ ...spec, field: anyField(random) }), town.check.bind(town), 14);
});

test.each(SEEDS)('density sums of long and tiny values equal the exact ones (%i)', (seed) => {
  const random = new Random(seed);
  const { driver, check } = driverWith(DEAR_COUNTING);
  const scale = random.pick([1, 1e-9, 1e-200]);
  const events = generateEvents(random, 600, 'tiny', TIMINGS[seed % 4]);
  for (const { fields } of events) fields.value = scale * randomMagnitude(random, 2);
  const measure = seed % 3 ? 'sum' : 'mean';
  const spec = { type: 'density', cell: 1, measure, field: 'value', thresholds: [20 * scale], values: true } as const;
  wander({ random, driver, events, steps: 40, randomSpec: () => spec, check });
});
