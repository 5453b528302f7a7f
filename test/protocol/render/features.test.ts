import { describe, expect, it } from 'vitest';
import { createProjection } from '../../../protocol/projection.ts';
import { referenceLayer } from '../../reference/index.ts';
import { referencePoints } from '../../reference/points.ts';
import { generateEvents, Random, randomLength, randomQuery } from '../../support/generators.ts';
import { invalidity, polygonsOf } from '../../support/geos.ts';
import { assertOnCourse, measure, numbersOf, piecesOf } from './faithful.ts';
import { mercator, PLANAR, Screen } from './screen.ts';
import { WORLDS } from './worlds.ts';

function boxOf(id, width) {
  const [left, bottom] = numbersOf(id.slice('cell:'.length)).map((index) => index * width);
  return [0, 1, 3, 2, 0].map((corner) => [left + (corner & 1) * width, bottom + (corner >> 1) * width]);
}

describe('cells', () => {
  it('follows a density layer as its query, width and values change', () => {
    const random = new Random(1);
    const events = generateEvents(random, 400, 'clustered');
    const screen = new Screen('density', PLANAR);
    let changed = 0;
    for (let step = 0, cell = 5; step < 60; step++) {
      if (random.chance(0.2)) cell = randomLength(random, 'clustered');
      const layer = { type: 'density', cell, thresholds: [1, 2, 5], values: random.chance(0.3) };
      const atoms = referenceLayer(events, randomQuery(random, events), layer);
      const width = Math.round(100 * cell);
      const { features } = screen.show(atoms, { cell: width });
      const drawn = features.map(({ id, properties: { level, count, value } }) =>
        [id.slice('cell:'.length), level, ...(layer.values ? [count, value] : [])].join(),
      );
      expect(drawn.sort()).toEqual(atoms.cells ?? atoms.valuedCells);
      expect(features.map(({ geometry }) => geometry.coordinates)).toEqual(
        features.map(({ id }) => [boxOf(id, width).map(([x, y]) => [x / 100, y / 100])]),
      );
      changed += screen.changes.changed.length;
    }
    expect(changed).toBeGreaterThan(100);
  });

  it.each(Object.keys(WORLDS))('are valid and on course: %s', (name) => {
    for (let seed = 0; seed < 8; seed++) {
      const random = new Random(seed);
      const { plane, events } = WORLDS[name](random);
      const projection = createProjection(plane);
      const width = random.pick([1, 20, 1e5, 5e7]);
      const atoms = referenceLayer(events, {}, { type: 'density', cell: width / 100 });
      const result = new Screen('density', plane).show(atoms, { cell: width });
      expect(result.features).toHaveLength(atoms.cells.length);
      expect(invalidity(result)).toBeUndefined();
      for (const cell of result.features) {
        const box = boxOf(cell.id, width);
        const isWhole = box.every(([x, y]) => Math.abs(projection.project(...projection.unproject(x, y))[0] - x) < 1);
        if (!isWhole || box.flat().some((part) => Math.abs(part) > 2 ** 31)) continue;
        assertOnCourse(
          polygonsOf(cell).flat(),
          piecesOf(box).map((side) => side.flat()),
          plane,
        );
        const side = width / 100 / projection.scaleAt(box[0][0] + width / 2, box[0][1] + width / 2);
        expect(Math.abs(measure(cell).area - side ** 2)).toBeLessThan(1 + side ** 2 / 20);
      }
    }
  });

  it('cuts a cell at 180°, and ends one at the seam', () => {
    const longitudes = (plane, cell) =>
      polygonsOf(new Screen('density', plane).show({ cells: [cell] }, { cell: 1e8 }).features[0]).map(([shell]) =>
        shell.slice(0, 2).map(([lon]) => Math.round(lon)),
      );
    expect(longitudes(mercator(175, 0), '0,0,1').map(String)).toEqual(['-180,-176', '175,180']);
    expect(longitudes(mercator(-20, 50), '12,0,1')).toEqual([[148, 160]]);
  });
});

describe('points', () => {
  it('follows a points layer as its query and fields change', () => {
    const random = new Random(2);
    const events = generateEvents(random, 200, 'repeated');
    const hashes = events.map(() => random.int(0, 3));
    const screen = new Screen('points', PLANAR);
    for (let step = 0; step < 30; step++) {
      const layer = { limit: random.pick([30, 500]), fields: random.pick([[], ['value'], ['group', 'flag']]) };
      const { total, atoms } = referencePoints(events, hashes, randomQuery(random, events), layer);
      const result = screen.show({ points: atoms }, { total, fields: layer.fields });
      expect(result).toMatchObject({ total, sampled: total > layer.limit });
      const drawn = result.features.map(({ id, geometry, properties }) => [
        ...geometry.coordinates.map((unit) => Math.round(100 * unit)),
        ...id.split(',').slice(2),
        properties.time,
        JSON.stringify(layer.fields.map((field) => properties[field])),
      ]);
      expect(drawn.map(String).sort()).toEqual(atoms);
    }
  });

  it('renames the fields of a point that stays, and lets none replace its kind or its prototype', () => {
    const screen = new Screen('points', PLANAR);
    const show = (...fields) =>
      JSON.stringify(screen.show({ points: ['1,2,3,0,9,["x",null]'] }, { total: 1, fields }).features[0].properties);
    expect(show('kind', 'b')).toBe('{"kind":"point","time":9}');
    expect(show('a', 'b')).toBe('{"a":"x","kind":"point","time":9}');
    expect(show('__proto__', 'b')).toBe('{"__proto__":"x","kind":"point","time":9}');
  });
});

describe('bins', () => {
  it('lists ranges or values in their order', () => {
    const screen = new Screen('histogram', PLANAR);
    expect(screen.show({ rangeBins: ['1,0,0.5,1', '0,7,0,0.5'] }).bins).toEqual([
      { from: 0, to: 0.5, count: 7 },
      { from: 0.5, to: 1, count: 0 },
    ]);
    expect(screen.show({ valueBins: ['2,1,false', '0,9,"a,b"', '1,3,""'] }).bins).toEqual([
      { value: 'a,b', count: 9 },
      { value: '', count: 3 },
      { value: false, count: 1 },
    ]);
    expect(screen.show({})).toEqual({ bins: [] });
  });
});
