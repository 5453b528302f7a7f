import { describe, expect, test } from 'vitest';
import { decodeBody } from '../../protocol/atoms/body.ts';
import { encodeBody } from '../../protocol/atoms/encode-body.ts';
import { LAYOUTS, TABLE_NAMES } from '../../protocol/atoms/layouts.ts';
import { AtomSet, deltaSize, mergeDeltas } from '../../protocol/atoms/set.ts';
import { Random } from '../support/generators.ts';

function listOf(atoms, name) {
  const rows = atoms.table(name).committed();
  return Array.from({ length: rows.count }, (_, i) => `${rows.at(i).join()}|${rows.textAt(i)}`).sort();
}

describe.each(TABLE_NAMES)('%s', (name) => {
  const { keys, integers, width, text } = LAYOUTS[name];

  test('diffs, merged diffs and snapshots carry a set across the wire, through roll-backs and copies', () => {
    const random = new Random(1);
    const column = (i) =>
      i < integers ? random.pick([0, 1, -1, 2 ** 31 - 1, -(2 ** 31)]) : random.pick([0.1, -1e300]);
    const send = (atoms, delta, isSnapshot) => {
      const body = decodeBody(encodeBody({ type: 'aoi', isSnapshot, delta, checksum: source.checksum }));
      atoms.apply(body.delta);
      atoms.commit();
      expect(listOf(atoms, name)).toEqual([...model.values()].sort());
      expect(atoms.checksum).toBe(body.checksum);
    };
    let source = new AtomSet();
    let model = new Map();
    const [follower, laggard, missed] = [new AtomSet(), new AtomSet(), []];

    for (let round = 0; round < 150; round++) {
      const draft = new Map(model);
      for (let edits = random.int(0, 40); edits > 0; edits--) {
        const atom = Array.from({ length: width }, (_, i) => column(i));
        const [key, label] = [atom.slice(0, keys), text ? random.pick(['"a"', '"é"']) : ''];
        if (random.chance(0.005)) {
          source.clear();
          draft.clear();
        } else if (random.chance(0.4)) {
          source.table(name).delete(...key);
          draft.delete(key.join());
        } else {
          source.table(name).putWithText(label, ...atom);
          draft.set(key.join(), `${atom.join()}|${label}`);
        }
      }
      if (random.chance(0.2)) source = source.clone();
      const before = new Set(model.values());
      if (random.chance(0.2)) source.rollBack();
      else model = draft;

      const delta = source.commit();
      const kept = [...model.values()].filter((atom) => before.has(atom)).length;
      expect(deltaSize(delta)).toBe(before.size + model.size - 2 * kept);
      send(follower, delta, false);
      send(new AtomSet(), source.snapshot(), true);
      if (missed.push(delta) === 7) send(laggard, mergeDeltas(missed.splice(0)), false);
    }
  });
});

test('the checksum tells an edge from its reverse, and one table from another', () => {
  const checksumOf = (name, ...atom) => {
    const atoms = new AtomSet();
    atoms.table(name).put(...atom);
    atoms.commit();
    return atoms.checksum;
  };
  const checksums = [
    checksumOf('edges', 1, 2, 3, 4),
    checksumOf('edges', 3, 4, 1, 2),
    checksumOf('bridges', 1, 2, 3, 4),
  ];
  expect(new Set(checksums).size).toBe(3);
});
