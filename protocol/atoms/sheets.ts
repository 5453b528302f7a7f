// A shape layer is a stack of sheets. Regions on one sheet never overlap, and those on different sheets may, as the
// members of a nested family do. Sheet 0 has the plain tables, and the others share the table `sheets`.
import { LAYOUTS } from './layouts.ts';
import { Rows, type Delta } from './rows.ts';
import type { AtomSet } from './set.ts';

/** An atom's tag is its table's place here, plus their number for each sheet below its own. */
const SHEET_TABLES = ['edges', 'outliers', 'bridges', 'lines'] as const;
const TAG = 4;
const WIDTH = 5;

/** By sheet, each one's share of a layer's change, in the plain tables. A sheet that did not change may be absent. */
export function splitSheets({ edges, outliers, bridges, lines, sheets }: Delta): (Delta | undefined)[] {
  const parts: (Delta | undefined)[] = [{ edges, outliers, bridges, lines }];
  for (const side of ['removed', 'added'] as const) {
    for (let at = 0; sheets && at < WIDTH * sheets[side].count; at += WIDTH) {
      const { values } = sheets[side];
      const name = SHEET_TABLES[values[at + TAG] % SHEET_TABLES.length];
      const part = (parts[Math.floor(values[at + TAG] / SHEET_TABLES.length)] ??= {});
      part[name] ??= { removed: new Rows(LAYOUTS[name]), added: new Rows(LAYOUTS[name]) };
      part[name][side].push(values, at, '');
    }
  }
  return parts;
}

/** Puts and deletes the atoms of one plain table, on any sheet. */
export interface SheetTable {
  put(a: number, b: number, c?: number, d?: number): void;
  delete(a: number, b: number, c?: number, d?: number): void;
}

export function sheetTable(atoms: AtomSet, sheet: number, name: (typeof SHEET_TABLES)[number]): SheetTable {
  if (sheet === 0) return atoms.table(name);
  const table = atoms.table('sheets');
  const tag = SHEET_TABLES.length * sheet + SHEET_TABLES.indexOf(name);
  return {
    put: (a, b, c = 0, d = 0) => table.put(a, b, c, d, tag),
    delete: (a, b, c = 0, d = 0) => table.delete(a, b, c, d, tag),
  };
}

/** Makes a change to the plain tables on one sheet. */
export function applyToSheet(atoms: AtomSet, sheet: number, delta: Delta): void {
  for (const name of SHEET_TABLES) {
    const change = delta[name];
    if (!change) continue;
    const table = sheetTable(atoms, sheet, name);
    const { width } = LAYOUTS[name];
    for (const [verb, { values, count }] of [
      ['delete', change.removed],
      ['put', change.added],
    ] as const) {
      for (let at = 0; at < width * count; at += width) {
        if (width === 2) table[verb](values[at], values[at + 1]);
        else table[verb](values[at], values[at + 1], values[at + 2], values[at + 3]);
      }
    }
  }
}
