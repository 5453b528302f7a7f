import { expect, test } from 'vitest';
import { alpha } from '../../../../server/layers/alpha/index.ts';
import { referenceLayer } from '../../../reference/index.ts';
import { generateEvents, Random, randomLength, SHAPES } from '../../../support/generators.ts';
import { LayerDriver } from '../../../support/layer-driver.ts';

test.each(SHAPES)('a first answer equals the reference: %s', (shape) => {
  for (let seed = 0; seed < 20; seed++) {
    const random = new Random(seed);
    const driver = new LayerDriver(alpha);
    driver.append(generateEvents(random, random.int(0, 120), shape));
    const spec = { type: 'alpha', radius: randomLength(random, shape), bridges: true } as const;
    expect(driver.open().update({}, spec), `seed ${seed}`).toEqual(referenceLayer(driver.events, {}, spec));
  }
});
