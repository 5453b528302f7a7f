import { describe, expect, test } from 'vitest';
import { DAWN } from '../../../../../server/core/geometry/alpha/event-grid.ts';
import { P, Q, R, S } from '../../../../../server/core/geometry/alpha/slab.ts';
import { AlphaStructure } from '../../../../../server/core/geometry/alpha/structure.ts';
import { shapeOf } from '../../../../../server/core/geometry/alpha/windows.ts';
import type { ReferenceEvent } from '../../../../reference/index.ts';
import { generateEvents, Random, randomLength, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { describePieces, expectedPieces } from './pieces.ts';

const SEEDS = 3;

function structureOf(radius: number, events: readonly ReferenceEvent[]) {
  const structure = new AlphaStructure(radius);
  for (const { x, y, time } of events) structure.insert(x, y, time);
  return structure;
}

/** Every box, with its events named by site and time. */
function boxesOf({ grid, boxes }: AlphaStructure, events: readonly ReferenceEvent[]) {
  const name = (event: number) => `${grid.xOf(event)},${grid.yOf(event)}@${grid.timeOf(event)}`;
  const found = [];
  for (const { words, end } of new Set(
    [0, ...events.map(({ time }) => time)].flatMap((t) => boxes.slabsSpanning(t, t)),
  )) {
    for (let at = 0; at < 4 * end; at += 4) {
      const named = [words[at + P] >> 1, words[at + Q], words[at + R], words[at + S]].map(name);
      if (words[at + Q] !== DAWN) found.push(`${words[at + P] & 1} ${named.join(' ')}`);
    }
  }
  expect(found).toHaveLength(boxes.count);
  return found.sort();
}

describe.each(SHAPES)('on %s sites', (shape) => {
  test.each(TIMINGS)('every window equals the definition as %s events come and go', (timing) => {
    let pieces = 0;
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = new Random(seed * 31 + TIMINGS.indexOf(timing));
      const radius = randomLength(random, shape, 1);
      const structure = new AlphaStructure(radius);
      const held: ReferenceEvent[] = [];
      for (const event of generateEvents(random, 90, shape, timing)) {
        structure.insert(event.x, event.y, event.time);
        held.push(event);
        if (seed % 3 > 0 && random.chance(0.3)) {
          const [{ x, y, time }] = held.splice(random.int(0, held.length - 1), 1);
          structure.remove(x, y, time);
        }
        if (held.length === 0 || random.chance(0.85)) continue;
        const ends = [random.pick(held).time, random.pick(held).time + random.int(0, 1)].sort((a, b) => a - b);
        const [from, to] = [random.chance(0.2) ? -Infinity : ends[0], random.chance(0.2) ? Infinity : ends[1]];
        const found = shapeOf(structure, { from, to });
        const inWindow = held.filter(({ time }) => time >= from && time < to);
        expect(describePieces(found), `seed ${seed}`).toEqual(expectedPieces(inWindow, radius));
        pieces += found.count;
      }
    }
    expect(pieces).toBeGreaterThan(50);
  });

  test('late events and removals leave the very boxes that appending makes', () => {
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = new Random(seed);
      const radius = randomLength(random, shape, 1);
      // Enough events to change the pace, and times from fractions of a millisecond to millennia.
      const unit = random.pick([1e-4, 1, 1e8]);
      const events = generateEvents(random, shape === 'circle' ? 130 : 350, shape).map((event) => {
        return { ...event, time: unit * (event.time - 100_000) };
      });
      const structure = structureOf(radius, random.shuffled(events));
      const removed = new Set(random.shuffled(events).slice(0, events.length / 3));
      for (const { x, y, time } of removed) structure.remove(x, y, time);
      const kept = events.filter((event) => !removed.has(event));
      expect(boxesOf(structure, kept), `seed ${seed}`).toEqual(boxesOf(structureOf(radius, kept), kept));
    }
  });
});

test('windows that are read often get packed slabs, which stay exact as events come and go', () => {
  const random = new Random(2);
  const held: ReferenceEvent[] = generateEvents(random, 600, 'clustered');
  const structure = structureOf(400, held);
  for (let round = 0; round < 12; round++) {
    const from = 1000 * random.int(0, 400);
    const window = { from, to: random.pick([from + 150_000, Infinity]) };
    const expected = expectedPieces(
      held.filter(({ time }) => time >= from && time < window.to),
      400,
    );
    expect(describePieces(shapeOf(structure, window))).toEqual(expected);
    for (let read = 0; read < 10; read++) shapeOf(structure, window);
    expect(structure.boxes.slabsSpanning(from, window.to).some(({ packedEnd }) => packedEnd > 0)).toBe(true);
    expect(describePieces(shapeOf(structure, window))).toEqual(expected);

    for (const { x, y } of generateEvents(random, 20)) {
      const time = 1000 * (random.chance(0.5) ? random.int(0, 600) : 600 + round);
      structure.insert(x, y, time);
      held.push({ x, y, time });
      const [gone] = held.splice(random.int(0, held.length - 1), 1);
      structure.remove(gone.x, gone.y, gone.time);
    }
  }
});

test('a late event or a removal costs the same in a long history as in a short one', () => {
  const [short, long] = [2000, 20_000].map((count) => {
    const random = new Random(1);
    const events = generateEvents(random, count);
    const structure = structureOf(800, events);
    const { steps } = structure;
    for (const { x, y } of generateEvents(random, 200)) {
      const time = 1000 * random.int(500, 1500) + 1;
      structure.insert(x, y, time);
      structure.remove(x, y, time);
    }
    return structure.steps - steps;
  });
  expect(long).toBeLessThan(2 * short);
});

test('removing an event that is not there is an error', () => {
  const structure = structureOf(10, [{ x: 1, y: 2, time: 3 }]);
  expect(() => structure.remove(1, 2, 4)).toThrow('No event is at 1, 2 at time 4');
});
