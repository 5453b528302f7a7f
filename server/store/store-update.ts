import type { Plane } from '../../protocol/projection.ts';
import type { FieldType } from '../../protocol/schemas/definition.ts';
import type { NumberArray } from '../geometry/arrays.ts';

/** Given one of a store's arrays and its name, it returns the array that the store is to use from then on. */
export type Replace = <Array extends NumberArray>(name: string, array: Array) => Array;

/** A store at one moment, as plain data. */
export interface StoreUpdate {
  /** Present if it is another store than the last update's. */
  readonly plane?: Plane;
  readonly size: number;
  readonly removed: number;
  readonly horizon: number;
  readonly eventClock: number;
  /** `texts` is the size of a field's dictionary, if it has one. */
  readonly fields: readonly { name: string; type: FieldType; texts: number | undefined }[];
  /** Only those that have been replaced since the last update. */
  readonly arrays: ReadonlyMap<string, NumberArray>;
}
