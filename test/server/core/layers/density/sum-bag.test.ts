import { expect, test } from 'vitest';
import { SumBag } from '../../../../../server/core/layers/density/sum-bag.ts';
import { exactSum } from '../../../../reference/sums.ts';
import { Random, randomMagnitude } from '../../../../support/generators.ts';

function bagOf(values: number[], isMean = false) {
  const bag = new SumBag(isMean);
  for (const value of values) bag.add(value);
  return bag;
}

test.each([
  [Array(500).fill(4e-7), 0.0002],
  [Array(300).fill(0.1), 30],
  [[0.1, 0.7], 0.8],
  [[1e300, 1e-300, -1e300], 1e-300],
  [[2 ** 53, 1], 2 ** 53],
  [[2 ** 53, 1, 1e-200], 2 ** 53 + 2],
  [[5e-324, 5e-324], 1e-323],
  [[1.5e308, 1.5e308], Number.MAX_VALUE],
])('sum %#', (values, sum) => {
  expect([bagOf(values).measure, exactSum(values)]).toEqual([sum, sum]);
});

test('a value counts as the very decimal that it is written as', () => {
  const random = new Random(1);
  const powers = Array.from({ length: 600 }, (_, i) => [2 ** (i - 300), Number(`1e${i - 300}`)]).flat();
  const values = [
    ...powers.flatMap((power) => [power, power * (1 + 2 ** -52), power * (1 - 2 ** -53)]),
    ...Array.from({ length: 20_000 }, () => randomMagnitude(random, random.pick([3, 20, 300]))),
  ];
  // Taking away the leading digits lays bare the last one.
  const wrong = values.filter((value) => {
    const pair = [value, -Number(value.toPrecision(9))];
    return bagOf([value]).measure !== value || bagOf(pair).measure !== exactSum(pair);
  });
  expect(wrong).toEqual([]);
});

test('sums and means equal the exact ones, whatever was added, removed and merged on the way', () => {
  for (let seed = 0; seed < 1500; seed++) {
    const random = new Random(seed);
    const reach = random.pick([1, 8, 30, 300]);
    const some = () => Array.from({ length: random.int(1, 20) }, () => randomMagnitude(random, reach));
    const [kept, merged, gone] = [some(), some(), some()];
    const isMean = random.chance(0.5);
    const bag = bagOf(random.shuffled([...kept, ...gone]), isMean);
    const before = bag.clone();
    bag.merge(bagOf(merged));
    for (const value of gone) bag.remove(value);
    const expected = (values: number[]) => exactSum(values, isMean ? values.length : 1);
    expect([before.measure, bag.measure], `seed ${seed}`).toEqual([
      expected([...kept, ...gone]),
      expected([...kept, ...merged]),
    ]);
  }
});
