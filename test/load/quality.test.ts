import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pictures } from '../../load/pictures/pictures.ts';
import { METHODS } from '../../load/quality/methods.ts';
import { country, letter } from '../../load/quality/outlines.ts';
import { evenSample, randomSample } from '../../load/quality/samples.ts';
import { area, scorer } from '../../load/quality/scores.ts';

// prettier-ignore
const square = (x, y, side) => [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]];

test('scores are those of the exact areas, holes and islands included', () => {
  const truth = [square(0, 0, 300), square(30, 30, 60), square(450, 0, 60)];
  expect(area(truth)).toBeCloseTo(90_000);
  const score = scorer(truth);
  expect(score(truth)).toEqual({ f1: expect.closeTo(1), l2: expect.closeTo(0) });
  expect(score([])).toEqual({ f1: 0, l2: 1 });
  // It shares 45,000 with the truth, and has 135,000.
  const wide = [[150, 0], [420, 0], [420, 500], [150, 500], [150, 0]]; // prettier-ignore
  expect(score([wide])).toEqual({ f1: expect.closeTo(0.4, 3), l2: expect.closeTo(1.5, 2) });
});

test('the shapes have their holes and islands', () => {
  expect(['S', 'A', 'B', 'Ö'].map((character) => letter(character).length)).toEqual([1, 2, 3, 4]);
  expect([country('South Africa'), country('South Africa', 8)].map(({ length }) => length)).toEqual([1, 2]);
});

test('chi finds a letter with Duckham’s error', () => {
  const sample = evenSample(letter('G'), 18, 1);
  const errors = METHODS.chi(sample).map((found) => scorer(sample.truth)(found).l2);
  expect(Math.min(...errors)).toBeLessThan(0.03);
  expect(errors.at(-1)).toBeGreaterThan(0.5);
});

test.each(Object.keys(METHODS).filter((name) => !name.endsWith('default')))(
  '%s is given its input in the right units',
  (name) => {
    const sample = randomSample(letter('C'), 300, 1);
    const scores = METHODS[name](sample).map((found) => scorer(sample.truth)(found).f1);
    expect(Math.max(...scores)).toBeGreaterThan(0.75);
  },
);

test('the documentation’s pictures are what `npm run pictures` makes', () => {
  for (const [name, svg] of Object.entries(pictures())) {
    expect(readFileSync(new URL(`../../docs/images/${name}`, import.meta.url), 'utf8') === svg, name).toBe(true);
  }
});
