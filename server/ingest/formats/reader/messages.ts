/** The file that a reader's process is to read is open in it under this descriptor. */
export const FILE_DESCRIPTOR = 4;

export type IsolatedFormat = 'parquet' | 'xlsx';

/** The first message to a reader's process. Like each later one, it asks for one reply. */
export interface Order {
  format: IsolatedFormat;
  byteLength: number;
  /** A row that weighs more is left behind. */
  heaviestRow: number;
  /** What all rows together may weigh. */
  maxInflatedBytes: number;
}

export type Reply = IteratorResult<unknown> | { error: string; isTooHeavy: boolean };

/** A row that is far too large is null. */
export type RowBatch<Row> = (Row | null)[];
