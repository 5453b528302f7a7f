import type { Order, RowBatch } from './messages.ts';

const BATCH = { rows: 1000, bytes: 100_000 };

export class TooHeavy extends Error {}

/** About its length in CSV. */
function weigh(value: unknown): number {
  if (typeof value === 'string') return value.length + 1;
  if (ArrayBuffer.isView(value)) return value.byteLength + 1;
  if (typeof value !== 'object' || !value) return 2;
  return Object.values(value).reduce((sum: number, item) => sum + weigh(item), 1);
}

/**
 * A text that a file holds once can stand in any number of cells, and is copied for each on its way to the server. So
 * rows are weighed before any is sent.
 */
export class Scales {
  private readonly order: Order;
  private total = 0;

  constructor(order: Order) {
    this.order = order;
  }

  /** Throws `TooHeavy` once all the rows so far weigh more than the file may unpack to. */
  inBatches<Row>(rows: readonly Row[]): RowBatch<Row>[] {
    const batches: RowBatch<Row>[] = [];
    let [batch, bytes]: [RowBatch<Row>, number] = [[], Infinity];
    for (const row of rows) {
      const weight = weigh(row);
      if ((this.total += weight) > this.order.maxInflatedBytes) throw new TooHeavy();
      if (batch.length >= BATCH.rows || bytes >= BATCH.bytes) {
        [batch, bytes] = [[], 0];
        batches.push(batch);
      }
      batch.push(weight > this.order.heaviestRow ? null : row);
      bytes += weight;
    }
    return batches;
  }
}
