import { mixInteger } from '../hash.ts';
import { encode, encodeInSlices } from '../msgpack.ts';
import { scratch } from '../scratch.ts';
import { atOnce, inSlices, type Steps } from '../slices.ts';
import type { Body, PackedBody, PackedTable } from './body.ts';
import { TABLE_NAMES } from './layouts.ts';
import { packRows } from './packing.ts';
import { ATOMS_PER_SLICE, type Rows, type TableDelta } from './rows.ts';
import { deltaSize, tablesOf } from './set.ts';

const NONE = -1;

function everyIndex({ count }: Rows): Int32Array {
  const indexes = scratch(Int32Array, count);
  for (let i = 0; i < count; i++) indexes[i] = i;
  return indexes;
}

/** The removed atoms whose keys are not added again. */
function* unreplaced({ removed, added }: TableDelta): Steps<Int32Array> {
  const { keys, width, text } = removed.layout;
  if ((keys === width && !text) || removed.count === 0) return everyIndex(removed);
  const hashOf = ({ values }: Rows, index: number): number => {
    let hash = 0;
    for (let column = 0; column < keys; column++) hash = mixInteger(hash, values[index * width + column]);
    return hash;
  };
  const haveOneKey = (old: number, fresh: number): boolean => {
    let column = 0;
    while (column < keys && removed.values[old * width + column] === added.values[fresh * width + column]) column++;
    return column === keys;
  };
  // An open-addressed table of the added atoms, at most half full.
  const slots = scratch(Int32Array, 2 ** (33 - Math.clz32(added.count))).fill(NONE);
  const mask = slots.length - 1;
  yield* inSlices({ length: added.count }, ATOMS_PER_SLICE, (from, to) => {
    for (let index = from; index < to; index++) {
      let slot = hashOf(added, index) & mask;
      while (slots[slot] !== NONE) slot = (slot + 1) & mask;
      slots[slot] = index;
    }
  });
  const gone = scratch(Int32Array, removed.count);
  let count = 0;
  yield* inSlices(gone, ATOMS_PER_SLICE, (from, to) => {
    for (let index = from; index < to; index++) {
      let slot = hashOf(removed, index) & mask;
      while (slots[slot] !== NONE && !haveOneKey(index, slots[slot])) slot = (slot + 1) & mask;
      if (slots[slot] === NONE) gone[count++] = index;
    }
  });
  return gone.subarray(0, count);
}

export function encodeBody(body: Body): Uint8Array {
  return atOnce(encodingBody(body));
}

export function* encodingBody({ type, isSnapshot, delta, checksum }: Body): Steps<Uint8Array> {
  const tables: PackedTable[] = [];
  for (const [name, change] of tablesOf(delta)) {
    const { removed, added } = change;
    const { keys, width, text } = added.layout;
    const packed: PackedTable = [
      TABLE_NAMES.indexOf(name),
      yield* packRows(removed, yield* unreplaced(change), keys),
      yield* packRows(added, everyIndex(added), width),
    ];
    if (text) packed.push(added.texts);
    tables.push(packed);
  }
  const body: PackedBody = [type, isSnapshot, tables, checksum];
  return deltaSize(delta) < 2 * ATOMS_PER_SLICE ? encode(body) : yield* encodeInSlices(body);
}
