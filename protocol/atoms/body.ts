import type { LayerType } from '../schemas/layers.ts';
import { decode } from '../unpack.ts';
import { LAYOUTS, TABLE_NAMES } from './layouts.ts';
import { unpackRows } from './packing.ts';
import type { Delta } from './rows.ts';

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

export type PackedTable = [table: number, removedKeys: Uint8Array, addedAtoms: Uint8Array, texts?: string[]];
export type PackedBody = [type: LayerType, isSnapshot: boolean, tables: PackedTable[], checksum: number];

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
