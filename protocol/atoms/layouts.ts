import type { CellFeature, InfluenceResult, Member, ShapeNotes } from '../results.ts';
import type { LayerType } from '../schemas/layers.ts';

/**
 * The columns of one kind of atom. The first `keys` identify it, the first `integers` are whole numbers of 32 bits, and
 * the rest up to `width` are doubles. `text` adds a column of JSON.
 */
export interface Layout {
  readonly keys: number;
  readonly integers: number;
  readonly width: number;
  readonly text?: true;
  /** The first columns are two positions, usually near each other. */
  readonly segment?: true;
}

/** x, y */
const SITE: Layout = { keys: 2, integers: 2, width: 2 };
/** x₁, y₁, x₂, y₂ */
const SEGMENT: Layout = { keys: 4, integers: 4, width: 4, segment: true };

/** A table's position here is its number on the wire, so new tables go last. Positions are in steps. */
export const LAYOUTS = {
  /** 0; what holds for the whole layer, as a JSON object. */
  meta: { keys: 1, integers: 1, width: 1, text: true },
  /** A directed boundary edge, with its region on the left. */
  edges: SEGMENT,
  outliers: SITE,
  /** The smaller end by x, then y, comes first. */
  bridges: SEGMENT,
  /** column, row; level. In a partition, the column is the feature's index and the row is 0. */
  cells: { keys: 2, integers: 3, width: 3 },
  /** column, row; level, count, value. */
  valuedCells: { keys: 2, integers: 4, width: 5 },
  /** index; count, from, to. */
  rangeBins: { keys: 1, integers: 2, width: 4 },
  /** rank; count, and the value as JSON. */
  valueBins: { keys: 1, integers: 2, width: 2, text: true },
  /** x, y, 32 bits of the content hash, a number among equals; time, and the fields as a JSON array. */
  points: { keys: 4, integers: 4, width: 5, text: true },
  /** A directed edge of an α-shape of higher order. Unlike `edges`, these may cross. */
  lines: SEGMENT,
  /** An atom of a shape's sheet other than the first, padded to four columns, and its tag: see sheets.ts. */
  sheets: { keys: 5, integers: 5, width: 5, segment: true },
  /** 0; a partition's features, as a JSON array of `SentFeature`. */
  partition: { keys: 1, integers: 1, width: 1, text: true },
  /** x, y, 32 bits of the content hash, a number among equals; time, weight, and the text as JSON. */
  labels: { keys: 4, integers: 4, width: 6, text: true },
  /** row from the bottom, which strip of it; the heats of its pixels as a JSON array. A strip of zeros is left out. */
  heat: { keys: 2, integers: 2, width: 2, text: true },
  /** 64 bits that name it; rank, heat, and its outline as a JSON array of edges like those of `edges`, but not whole. */
  peaks: { keys: 2, integers: 3, width: 4, text: true },
} as const satisfies Record<string, Layout>;

/** How many pixels a `heat` atom holds, unless its row ends first. */
export const STRIP = 64;

export type TableName = keyof typeof LAYOUTS;
export const TABLE_NAMES = Object.keys(LAYOUTS) as TableName[];

/** A shape layer's `meta` atom, which may be absent. */
export interface ShapeMeta {
  notes?: ShapeNotes;
  /** By sheet: properties that all its features get. */
  sheets?: Member[];
}

export type SentFeature = [id: string, properties: Record<string, unknown>, geometry: CellFeature['geometry']];

/** What each other layer type keeps in its `meta` atom. */
export interface LayerMeta extends Record<LayerType, object> {
  /** `cell` is the width in steps. */
  density: { cell?: number; shape?: 'hex'; partition?: string };
  points: { total: number; fields: readonly string[] };
  /** The grid's sides are in steps. `fields` are those of the `points` atoms, which are the clients that `at` wins. */
  influence: Pick<InfluenceResult, 'facilities' | 'exact' | 'note' | 'heat' | 'won'> & {
    grid?: Record<'left' | 'bottom' | 'right' | 'top' | 'width' | 'height', number>;
    fields: readonly string[];
  };
}
