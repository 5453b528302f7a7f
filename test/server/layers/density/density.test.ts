import { expect, test } from 'vitest';
import { density } from '../../../../server/layers/density/index.ts';
import { referenceLayer } from '../../../reference/index.ts';
import { generateEvents, Random, randomLength, SHAPES, TIMINGS } from '../../../support/generators.ts';
import { LayerDriver } from '../../../support/layer-driver.ts';
import { wander } from '../../../support/wander.ts';

test('equals a recomputation', () => {
  for (let seed = 0; seed < 32; seed++) {
    const random = new Random(seed);
    const driver = new LayerDriver(density);
    const shape = SHAPES[seed % 8];
    wander({
      ...{ random, driver, events: generateEvents(random, 300, shape, TIMINGS[seed >> 3]), steps: 60 },
      randomSpec: () => ({
        type: 'density' as const,
        cell: 2 * randomLength(random, shape),
        measure: random.pick(['count', 'sum', 'max', 'min', 'mean', 'distinct'] as const),
        field: 'value',
        values: random.chance(0.5),
      }),
      check: (view, query, spec) =>
        expect(view.update(query, spec)).toEqual(referenceLayer(driver.events, query, spec)),
    });
  }
});
