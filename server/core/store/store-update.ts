import type { Plane } from '../../../protocol/projection.ts';
import type { FieldType } from '../../../protocol/schemas/definition.ts';
import type { NumberArray } from '../geometry/arrays.ts';

/** Given one of a store's arrays and its name, it returns the array that the store is to use from then on. */
export type Replace = <Array extends NumberArray>(name: string, array: Array) => Array;

/** A store at one version, as plain data. */
export interface StoreUpdate {
  /** Present if it is another store than the last update's, and nothing carries over. */
  readonly plane?: Plane;
  /** Set if it is the last update's store as a compaction left it: the same events, without the dead rows. */
  readonly isRenumbering?: true;
  /** With `isRenumbering`: for each row, the row that it had. */
  readonly oldRows?: Int32Array;
  readonly size: number;
  readonly removed: number;
  readonly horizon: number;
  readonly eventClock: number;
  /** `texts` is the size of a field's dictionary, if it has one. */
  readonly fields: readonly { name: string; type: FieldType; texts: number | undefined }[];
  /** Only those that have been replaced since the last update. */
  readonly arrays: ReadonlyMap<string, NumberArray>;
}
