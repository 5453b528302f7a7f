import { expect, test } from 'vitest';
import { decodeBody } from '../../protocol/atoms/body.ts';
import { encodingBody } from '../../protocol/atoms/encode-body.ts';
import { AtomSet, merging } from '../../protocol/atoms/set.ts';
import { decode, encode, encodeInSlices } from '../../protocol/msgpack.ts';
import { decode as decodeInSdk } from '../../protocol/unpack.ts';

const ATOMS = 60_000;

/** Returns the output and the number of pauses. */
function drive(steps, inPause = () => undefined) {
  for (let pauses = 0; ; pauses++) {
    const { done, value } = steps.next();
    if (done) return [value, pauses];
    inPause();
  }
}

function write(atoms, from, to, text) {
  for (let i = from; i < to; i++) atoms.table('points').putWithText(text, i, -i, 7, 0, i / 3);
}

test('a large set is grown, committed, merged and encoded in many steps, to the same atoms as in one', () => {
  const [sliced, plain, follower] = [new AtomSet(), new AtomSet(), new AtomSet()];
  const send = (delta) => {
    const [bytes, pauses] = drive(encodingBody({ type: 'points', isSnapshot: false, delta, checksum: 0 }));
    follower.apply(decodeBody(bytes).delta);
    follower.commit();
    expect([follower.size, follower.checksum]).toEqual([plain.size, plain.checksum]);
    expect(pauses).toBeGreaterThan(10);
  };
  const change = (edit) => {
    for (const atoms of [sliced, plain]) edit(atoms);
    const { bytes } = sliced;
    const [, growing] = drive(sliced.makingRoom());
    const [delta, pauses] = drive(sliced.committing());
    expect(delta).toEqual(plain.commit());
    expect(pauses).toBeGreaterThan(4);
    return { delta, hasGrown: growing > 0 && sliced.bytes === 2 * bytes };
  };
  const first = change((atoms) => write(atoms, 0, ATOMS, '["a"]'));
  expect(first.hasGrown).toBe(true);
  send(first.delta);
  const later = [
    change((atoms) => write(atoms, ATOMS / 2, 1.25 * ATOMS, '["é"]')),
    change((atoms) => (atoms.clear(), write(atoms, ATOMS / 4, ATOMS, '["a"]'))),
    change((atoms) => write(atoms, ATOMS / 2, 1.5 * ATOMS, '["b"]')),
  ];
  send(drive(merging(later.map(({ delta }) => delta)))[0]);
});

test('a listing is of the last commit, whatever is written or undone in its pauses', () => {
  const atoms = new AtomSet();
  write(atoms, 0, ATOMS, '[]');
  const committed = atoms.commit();
  let turn = 0;
  const [listed, pauses] = drive(atoms.listing(), () => {
    if (++turn === 3) atoms.rollBack();
    else if (turn === 4) atoms.clear();
    else write(atoms, 5000 * turn, 5000 * turn + 20_000, `[${turn}]`);
  });
  expect(pauses).toBeGreaterThan(4);
  expect(listed.points.added.texts).toEqual(committed.points.added.texts);
  expect(Buffer.from(listed.points.added.values.buffer).equals(Buffer.from(committed.points.added.values.buffer))).toBe(
    true,
  );
});

test.each([4096, 4097, 4096 + 15, 4096 + 16, 70_000])(
  'msgpack in slices, with a list of %i, reads as in one step',
  (length) => {
    const texts = Array.from({ length }, (_, i) => `é${i}`);
    const value = {
      t: 'frame',
      absent: undefined,
      layers: [
        ['a', Buffer.alloc(length * 40, length)],
        ['b', null],
      ],
      texts,
    };
    const [bytes] = drive(encodeInSlices(value));
    expect(Buffer.compare(encode(decode(bytes)), encode(value))).toBe(0);
    expect(decodeInSdk(bytes).texts).toEqual(texts);
  },
);
