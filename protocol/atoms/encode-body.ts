import { mixInteger } from '../hash.ts';
import { encode } from '../msgpack.ts';
import type { Body, PackedBody, PackedTable } from './body.ts';
import { TABLE_NAMES } from './layouts.ts';
import { packRows } from './packing.ts';
import type { Rows, TableDelta } from './rows.ts';
import { tablesOf } from './set.ts';

const NONE = -1;

function everyIndex({ count }: Rows): Int32Array {
  const indexes = new Int32Array(count);
  for (let i = 0; i < count; i++) indexes[i] = i;
  return indexes;
}

/** The removed atoms whose keys are not added again. */
function unreplaced({ removed, added }: TableDelta): Int32Array {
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
  const slots = new Int32Array(2 ** (33 - Math.clz32(added.count))).fill(NONE);
  const mask = slots.length - 1;
  for (let index = 0; index < added.count; index++) {
    let slot = hashOf(added, index) & mask;
    while (slots[slot] !== NONE) slot = (slot + 1) & mask;
    slots[slot] = index;
  }
  return everyIndex(removed).filter((index) => {
    let slot = hashOf(removed, index) & mask;
    while (slots[slot] !== NONE && !haveOneKey(index, slots[slot])) slot = (slot + 1) & mask;
    return slots[slot] === NONE;
  });
}

export function encodeBody({ type, isSnapshot, delta, checksum }: Body): Uint8Array {
  const tables = tablesOf(delta).map(([name, change]): PackedTable => {
    const { removed, added } = change;
    const { keys, width, text } = added.layout;
    const packed: PackedTable = [
      TABLE_NAMES.indexOf(name),
      packRows(removed, unreplaced(change), keys),
      packRows(added, everyIndex(added), width),
    ];
    if (text) packed.push(added.texts);
    return packed;
  });
  return encode([type, isSnapshot, tables, checksum] satisfies PackedBody);
}
