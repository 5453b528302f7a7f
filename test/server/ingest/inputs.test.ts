import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { followAdvice, loadWith } from './advice.ts';

interface Entry {
  file: string;
  flags?: string[];
  mayAsk?: boolean;
  right: { field?: string; bbox?: number[] };
}

const fixture = (file: string) => readFileSync(new URL(`../../fixtures/inputs/${file}`, import.meta.url));
const entries: Entry[] = JSON.parse(fixture('index.json').toString());

/** Of the polygon through the places, in their order. */
function areaOf(places: number[][]) {
  const ring = places.map(([x, y]) => [x - places[0][0], y - places[0][1]]);
  const twice = ring.reduce((sum, [x, y], index) => sum + x * ring.at(index - 1)![1] - y * ring.at(index - 1)![0], 0);
  return Number(Math.abs(twice / 2).toFixed(4));
}

function summary({ events, errors, places, times }: Awaited<ReturnType<typeof loadWith>>, field = '') {
  const sorted = times.map((time) => time.replace('.000', '')).sort();
  const axes = [0, 1].map((axis) => places.map((place) => place[axis]));
  return {
    accepted: events.length,
    rejected: errors.length,
    bbox: [...axes.map((axis) => Math.min(...axis)), ...axes.map((axis) => Math.max(...axis))],
    first: sorted[0],
    last: sorted.at(-1),
    area: areaOf(places),
    field,
    values: [...new Set(events.map(({ values }) => values[field]))].sort(),
  };
}

test.each(entries)('$file', async ({ file, flags = [], mayAsk, right }) => {
  const loads = mayAsk ? await followAdvice(fixture(file), flags, file) : [await loadWith(fixture(file), flags, file)];
  expect(loads.map((loaded) => summary(loaded, right.field))).toContainEqual(expect.objectContaining(right));
});
