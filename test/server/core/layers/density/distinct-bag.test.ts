import { expect, test } from 'vitest';
import { DistinctBag } from '../../../../../server/core/layers/density/distinct-bag.ts';
import { Random } from '../../../../support/generators.ts';

test.each([3, 32, 33, 200])('a bag of up to %i different values counts them as a set does', (kinds) => {
  const random = new Random(kinds);
  const values = [];
  let bag = new DistinctBag();
  for (let step = 0; step < 3000; step++) {
    if (values.length > 0 && random.chance(step % 1000 < 500 ? 0.2 : 0.8)) {
      bag.remove(values.splice(random.int(0, values.length - 1), 1)[0]);
    } else bag.add(values[values.push(random.int(1, kinds) / 4) - 1]);
    if (random.chance(0.01)) {
      const original = bag;
      bag = bag.clone();
      original.add(-1);
    }
    expect([bag.size, bag.measure]).toEqual([values.length, new Set(values).size]);
  }
});
