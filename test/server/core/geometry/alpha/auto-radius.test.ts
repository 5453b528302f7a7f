import { expect, test } from 'vitest';
import { radiusFor } from '../../../../../server/core/geometry/alpha/auto-radius.ts';
import { SAMPLE_SIZE, SiteSample } from '../../../../../server/core/geometry/alpha/site-sample.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { referenceAutoRadius } from '../../../../reference/alpha-variants.ts';
import type { Site } from '../../../../reference/predicates.ts';
import { generateEvents, Random } from '../../../../support/generators.ts';
import { GLYPHS, sampleGlyph, scoresOf } from './glyphs.ts';

function sampleOf(sites: readonly Site[]): SiteSample {
  const sample = new SiteSample();
  for (const { x, y } of sites) sample.change(x, y, 1);
  return sample;
}

function contentOf(sample: SiteSample) {
  const { x, y, halvings } = sample.current();
  return { halvings, sites: Array.from(x, (_, i) => `${x[i]},${y[i]}`).sort() };
}

function autoRadius(x, y) {
  const sites = new SiteSample();
  x.forEach((_, i) => sites.change(x[i], y[i], 1));
  return radiusFor(sites.current());
}

test('a sample depends on the set of sites alone, as the set grows and shrinks', () => {
  const random = new Random(1);
  const events = generateEvents(random, 60_000);
  const sample = sampleOf([...events, ...events.slice(0, 500)]);
  for (const { x, y } of events.slice(0, 500)) sample.change(x, y, -1);
  const halvings = [];
  while (!sample.isExhausted) {
    const content = contentOf(sample);
    expect(content).toEqual(contentOf(sampleOf(events.toReversed())));
    expect(content.sites.length).toBeLessThanOrEqual(SAMPLE_SIZE);
    expect(content.sites.length).toBeGreaterThan(0.45 * SAMPLE_SIZE);
    halvings.push(content.halvings);
    for (const { x, y } of events.splice(0, events.length / 2)) sample.change(x, y, -1);
  }
  expect(halvings).toEqual([5, 4, 3]);
});

test('most new sites leave the sample of a large set as it is', () => {
  const events = generateEvents(new Random(2), 30_200);
  const sample = sampleOf(events.slice(200));
  const samples = new Set(events.slice(0, 200).map(({ x, y }) => (sample.change(x, y, 1), sample.current())));
  expect(samples.size).toBeGreaterThan(1);
  expect(samples.size).toBeLessThan(30);
});

test('a sample gives a radius within a rung of what all the sites give', () => {
  const sites = generateEvents(new Random(3), 5000, 'clustered');
  const radius = finish(
    autoRadius(
      Int32Array.from(sites, ({ x }) => x),
      Int32Array.from(sites, ({ y }) => y),
    ),
  );
  expect(Math.abs(Math.log(radius / referenceAutoRadius(sites)))).toBeLessThan(Math.log(1.34));
});

test.each([
  ['B', 0],
  ['Ö', 20],
] as const)('the radius draws %s nearly as well as the best one, among %d strays', (name, strays) => {
  const [x, y] = sampleGlyph(GLYPHS[name], 3000, strays, 1);
  const scores = scoresOf(GLYPHS[name], x, y);
  expect(scores.best).toBeGreaterThan(0.95);
  expect(scores.at(finish(autoRadius(x, y)))).toBeGreaterThan(scores.best - 0.02);
});
