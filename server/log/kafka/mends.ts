// Importing this mends three faults inside kafkajs 2.2.4, which is no longer released. The Kafka suite shows each.
import { createRequire } from 'node:module';
import { join } from 'node:path';

interface BatchContext {
  producerId: string;
  inTransaction: boolean;
}

interface FetchedRecord {
  offset: string;
  key: Buffer | null;
  isControlRecord: boolean;
  batchContext: BatchContext;
}

interface RecordBatch extends BatchContext {
  firstOffset: string;
  lastOffsetDelta: number;
  records: FetchedRecord[];
}

interface FetchedPartition {
  abortedTransactions?: { producerId: string; firstOffset: string }[];
  messages: FetchedRecord[];
}

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

interface Broker {
  fetch: (this: Broker, request: unknown) => Promise<{ responses: { partitions: FetchedPartition[] }[] }>;
}

const require = createRequire(import.meta.url);

/** An idle connection would set a timer of 1 ms, over and over. */
function quietIdleConnections(): void {
  const { prototype } = require('kafkajs/src/network/requestQueue') as { prototype: RequestQueue };
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) schedule.call(this);
  };
}

/**
 * Compaction can leave a batch without records, and a consumer would fetch it for ever. A control record at the
 * batch's last offset moves the consumer on, and reaches no handler.
 */
function passEmptiedBatches(): void {
  const path = require.resolve('kafkajs/src/protocol/recordBatch/v0/decoder');
  const decode = require(path) as (decoder: unknown) => Promise<RecordBatch>;
  (require.cache[path] as NodeJS.Module).exports = async (decoder: unknown): Promise<RecordBatch> => {
    const batch = await decode(decoder);
    const offset = String(Number(batch.firstOffset) + batch.lastOffsetDelta);
    if (batch.records.at(-1)?.offset !== offset) {
      batch.records.push({ offset, key: null, isControlRecord: true, batchContext: batch });
    }
    return batch;
  };
  // They are loaded on demand, and any that already has been holds the old decoder.
  const users = join(path, '../../../requests/fetch/v');
  for (const loaded in require.cache) if (loaded.startsWith(users)) Reflect.deleteProperty(require.cache, loaded);
}

/** Turns the records of aborted transactions into control records. */
function hideAborted(partition: FetchedPartition): void {
  const ahead = (partition.abortedTransactions ?? []).sort((a, b) => Number(b.firstOffset) - Number(a.firstOffset));
  if (ahead.length === 0) return;
  const aborting = new Set<string>();
  for (const record of partition.messages) {
    while (ahead.length > 0 && Number(ahead[ahead.length - 1].firstOffset) <= Number(record.offset)) {
      aborting.add(ahead[ahead.length - 1].producerId);
      ahead.pop();
    }
    const { producerId, inTransaction } = record.batchContext;
    if (!record.isControlRecord) record.isControlRecord = inTransaction && aborting.has(producerId);
    // A control record's key is a version and a type, and type 0 is an abort.
    else if (record.key?.readInt16BE(2) === 0) aborting.delete(producerId);
  }
  partition.abortedTransactions = [];
}

/** Aborted records would get through where transactions overlap, or where a record's key is four zero bytes. */
function hideAbortedTransactions(): void {
  const { prototype } = require('kafkajs/src/broker') as { prototype: Broker };
  const { fetch } = prototype;
  prototype.fetch = async function (request) {
    const answer = await fetch.call(this, request);
    for (const { partitions } of answer.responses) partitions.forEach(hideAborted);
    return answer;
  };
}

quietIdleConnections();
passEmptiedBatches();
hideAbortedTransactions();
