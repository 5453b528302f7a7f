import { encode } from '../msgpack.ts';
import type { Body, PackedBody, PackedTable } from './body.ts';
import { TABLE_NAMES } from './layouts.ts';
import { packRows } from './packing.ts';
import type { Rows, TableDelta } from './rows.ts';
import { tablesOf } from './set.ts';

function everyIndex({ count }: Rows): Int32Array {
  const indexes = new Int32Array(count);
  for (let i = 0; i < count; i++) indexes[i] = i;
  return indexes;
}

/** The removed atoms whose keys are not added again. */
function unreplaced({ removed, added }: TableDelta): Int32Array {
  const { keys, width, text } = removed.layout;
  if ((keys === width && !text) || removed.count === 0) return everyIndex(removed);
  const keyOf = ({ values }: Rows, index: number): string => {
    let key = '';
    for (let column = 0; column < keys; column++) key += `${values[index * width + column]},`;
    return key;
  };
  const replaced = new Set(Array.from(everyIndex(added), (index) => keyOf(added, index)));
  return everyIndex(removed).filter((index) => !replaced.has(keyOf(removed, index)));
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
