import { expect, test } from 'vitest';
import type { LabelsSpec } from '../../../../../protocol/schemas/layers.ts';
import { labels } from '../../../../../server/core/layers/labels/index.ts';
import { referenceLabels } from '../../../../reference/labels.ts';
import { generateEvents, Random, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';
import { wander } from '../../../../support/wander.ts';
import { randomLabels } from './support.ts';

test.each([
  ['online', 48, 300],
  ['greedy', 16, 100],
  ['partition', 16, 100],
  ['combined', 16, 100],
] as const)('%s equals a recomputation under appends, late events, deletes and drags', (method, seeds, count) => {
  let shown = 0;
  for (let seed = 0; seed < seeds; seed++) {
    const random = new Random(seed);
    const shape = SHAPES[seed % SHAPES.length];
    const driver = new LayerDriver(labels);
    const generated = generateEvents(random, count, shape, TIMINGS[(seed + (seed >> 3)) % 4]);
    const events = generated.flatMap((event) => (random.chance(0.1) ? [event, event] : [event]));
    const specs = [0, 1].map(() => randomLabels(random, shape, method));
    wander<LabelsSpec>({
      ...{ random, driver, events, steps: 50 },
      randomSpec: () => random.pick(specs),
      check: (view, query, spec) => {
        const expected = referenceLabels(driver.events, query, spec);
        expect(view.update(query, spec).labels ?? [], `seed ${seed}`).toEqual(expected);
        shown += expected.length;
      },
    });
  }
  expect(shown).toBeGreaterThan(50 * seeds);
});
