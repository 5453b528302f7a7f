import { decode, encode } from '../msgpack.ts';
import type { LayerType } from '../schemas/layers.ts';
import { LAYOUTS, TABLE_NAMES } from './layouts.ts';
import { packRows, unpackRows } from './packing.ts';
import type { Delta, Rows, TableDelta } from './rows.ts';
import { tablesOf } from './set.ts';

/** One layer's part of a frame. It says nothing of a session, so all who hold the same atoms get the same bytes. */
export interface Body {
  type: LayerType;
  /** Whether it starts from no atoms, and not from the layer's last body. */
  isSnapshot: boolean;
  /** Once decoded, removed atoms have their keys alone, and one that an added atom replaces is not listed. */
  delta: Delta;
  /** Of the atoms that result. */
  checksum: number;
}

type PackedTable = [table: number, removedKeys: Uint8Array, addedAtoms: Uint8Array, texts?: string[]];
type PackedBody = [type: LayerType, isSnapshot: boolean, tables: PackedTable[], checksum: number];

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

export function decodeBody(bytes: Uint8Array): Body {
  const [type, isSnapshot, tables, checksum] = decode(bytes) as PackedBody;
  const delta: Delta = {};
  for (const [table, removedKeys, addedAtoms, texts] of tables) {
    const name = TABLE_NAMES[table];
    const layout = LAYOUTS[name];
    delta[name] = {
      removed: unpackRows(layout, removedKeys, layout.keys),
      added: unpackRows(layout, addedAtoms, layout.width, texts),
    };
  }
  return { type, isSnapshot, delta, checksum };
}
