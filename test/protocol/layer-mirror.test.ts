import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LayerMirror } from '../../protocol/layer-mirror.ts';

const PLANE = { projection: 'planar', center: [0, 0], resolution: 1 } as const;
const COLUMNS = 6;

const cellOf = ({ geometry, properties }) =>
  `${Math.min(...geometry.coordinates[0].map(([x]) => x))}:${properties.level}`;
const cellsOf = (features) => features.map(cellOf).sort();
const listed = (levels, keep = (column) => column >= 0) =>
  levels.flatMap((level, column) => (level > 0 && keep(column) ? [`${column}:${level}`] : []));

/** A row of cells, and a way to set their levels in one frame. */
function row() {
  const mirror = new LayerMirror('density', PLANE);
  const show = (levels) => {
    mirror.atoms.clear();
    mirror.atoms.setMeta({ cell: 1 });
    levels.forEach((level, column) => level > 0 && mirror.atoms.table('cells').put(column, 0, level));
    return mirror.record(mirror.atoms.commit());
  };
  return { mirror, show };
}

test('however many frames go unread, the features and the last changes are right', () => {
  const levels = fc.array(fc.nat(2), { minLength: COLUMNS, maxLength: COLUMNS });
  const read = fc.record({ unread: fc.constantFrom(0, 1, 3, 4, 5, 9, 300), levels, asksChanges: fc.boolean() });
  fc.assert(
    fc.property(fc.array(read, { minLength: 1, maxLength: 5 }), (reads) => {
      const { mirror, show } = row();
      let before = new Array(COLUMNS).fill(0);
      for (const { unread, levels: after, asksChanges } of reads) {
        for (let i = 0; i < unread; i++) show((before = before.map((level, column) => (level + i * column + 1) % 3)));
        const changes = show(after);
        if (asksChanges) {
          const { added, changed, removed } = changes();
          expect(cellsOf(added)).toEqual(listed(after, (i) => before[i] === 0));
          expect(cellsOf(changed)).toEqual(listed(after, (i) => before[i] > 0 && before[i] !== after[i]));
          expect(cellsOf(removed)).toEqual(listed(before, (i) => after[i] === 0));
        }
        expect(cellsOf(mirror.features())).toEqual(listed(after));
        before = after;
      }
    }),
    { seed: 1, numRuns: 60 },
  );
});

test("a layer that nobody reads forgets old frames' changes, and says so", () => {
  const { show } = row();
  const changes = Array.from({ length: 20 }, (_, i) => show([1 + i]));
  expect(changes[0]).toThrow('ask for them before the next frame');
  expect(cellsOf(changes[17]().changed)).toEqual(['0:18']);
});
