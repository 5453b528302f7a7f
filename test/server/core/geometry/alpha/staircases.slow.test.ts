import { describe, expect, test } from 'vitest';
import { DAWN } from '../../../../../server/core/geometry/alpha/event-grid.ts';
import { P, Q, R, S, startOfEdge } from '../../../../../server/core/geometry/alpha/slab.ts';
import { snapTo } from '../../../../../server/core/geometry/alpha/snap.ts';
import { StaircaseStructure } from '../../../../../server/core/geometry/alpha/staircases.ts';
import type { ReferenceEvent } from '../../../../reference/index.ts';
import { generateEvents, Random, randomLength, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { describePieces, expectedPieces } from './pieces.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 2);

function structureOf(radius: number, events: readonly ReferenceEvent[]) {
  const structure = new StaircaseStructure(radius);
  for (const { x, y, time } of events) structure.insert(x, y, time);
  return structure;
}

/** Every box, as its edge and the times between which its disc is empty. */
function spellsOf({ grid, boxes }: StaircaseStructure, events: readonly ReferenceEvent[]) {
  const found = [];
  for (const { words, end } of new Set(events.flatMap(({ time }) => boxes.slabsSpanning(time, time)))) {
    for (let at = 0; at < 4 * end; at += 4) {
      const [p, q] = [words[at + P], words[at + Q]];
      const ends = [startOfEdge(p, q), startOfEdge(p ^ 1, q)].map((event) => `${grid.xOf(event)},${grid.yOf(event)}`);
      if (q !== DAWN) found.push([...ends, grid.timeOf(words[at + R]), grid.timeOf(words[at + S])].join(' '));
    }
  }
  expect(found).toHaveLength(boxes.count);
  return found.sort();
}

/** The same events on a few of their sites, some of which are far busier than others. */
function onFewSites(random: Random, events: readonly ReferenceEvent[]): ReferenceEvent[] {
  const sites = random.shuffled(events).slice(0, random.pick([6, 20, 50]));
  return events.map(({ time }) => ({ ...sites[Math.floor(random.next() ** 2 * sites.length)], time }));
}

describe.each(SHAPES)('on repeating %s sites', (shape) => {
  test('every window equals the definition as events come and go in any order', () => {
    let pieces = 0;
    for (let seed = 0; seed < SEEDS * TIMINGS.length; seed++) {
      const random = new Random(seed);
      const radius = randomLength(random, shape, 1) * random.pick([1, 3]);
      const structure = new StaircaseStructure(radius);
      const held: ReferenceEvent[] = [];
      for (const event of onFewSites(random, generateEvents(random, 90, shape, TIMINGS[seed % TIMINGS.length]))) {
        structure.insert(event.x, event.y, event.time);
        held.push(event);
        if (random.chance(0.3)) {
          const [{ x, y, time }] = held.splice(random.int(0, held.length - 1), 1);
          structure.remove(x, y, time);
        }
        if (held.length === 0 || random.chance(0.85)) continue;
        const ends = [random.pick(held).time, random.pick(held).time + random.int(0, 1)].sort((a, b) => a - b);
        const [from, to] = [random.chance(0.2) ? -Infinity : ends[0], random.chance(0.2) ? Infinity : ends[1]];
        const found = structure.shapeOf({ from, to });
        const inWindow = held.filter(({ time }) => time >= from && time < to);
        expect(describePieces(found), `seed ${seed}`).toEqual(expectedPieces(inWindow, radius));
        pieces += found.count;
      }
    }
    expect(pieces).toBeGreaterThan(50);
  });

  test('late events and removals leave the very spells that appending makes', () => {
    for (let seed = 0; seed < 2 * SEEDS; seed++) {
      const random = new Random(seed);
      const radius = randomLength(random, shape, 1) * random.pick([1, 3]);
      const events = onFewSites(random, generateEvents(random, 200, shape));
      const structure = structureOf(radius, random.shuffled(events));
      const removed = new Set(random.shuffled(events).slice(0, events.length / 2));
      for (const { x, y, time } of removed) structure.remove(x, y, time);
      const kept = events.filter((event) => !removed.has(event));
      expect(spellsOf(structure, kept), `seed ${seed}`).toEqual(spellsOf(structureOf(radius, kept), kept));
    }
  });
});

test('windows that are read often get packed slabs, which stay exact', () => {
  const events = generateEvents(new Random(1), 1500, 'clustered').map(({ x, y, time }) => {
    return { x: snapTo(x, 300), y: snapTo(y, 300), time };
  });
  const structure = structureOf(400, events);
  for (const [from, to] of [
    [0, 300_000],
    [700_000, 800_000],
    [1_200_000, Infinity],
  ]) {
    for (let read = 0; read < 10; read++) structure.shapeOf({ from, to });
    expect(structure.boxes.slabsSpanning(from, to).some(({ packedEnd }) => packedEnd > 0)).toBe(true);
    const inWindow = events.filter(({ time }) => time >= from && time < to);
    expect(describePieces(structure.shapeOf({ from, to }))).toEqual(expectedPieces(inWindow, 400));
  }
});

test('with fixed sensors, a window and an event cost the same in a long history as in a short one', () => {
  const [short, long] = [1500, 15_000].map((count) => {
    const events = Array.from({ length: count }, (_, i) => ({ x: 9 * (i % 3), y: (i % 3) ** 2, time: i }));
    const structure = structureOf(600, events);
    const { steps } = structure;
    structure.insert(0, 0, count);
    structure.insert(9, 1, 100.5);
    structure.remove(18, 4, 200);
    const slabs = structure.boxes.slabsSpanning(0.1 * count, 0.9 * count);
    return { boxes: slabs.reduce((sum, { end }) => sum + end, 0), steps: structure.steps - steps };
  });
  expect(long.boxes).toBeLessThan(2 * short.boxes);
  expect(long.steps).toBeLessThan(2 * short.steps);
});
