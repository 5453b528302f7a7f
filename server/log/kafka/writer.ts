import type { Producer } from 'kafkajs';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Offsets } from '../progress.ts';
import { Queue } from '../queue.ts';
import { createClient, describeFailure, type KafkaCluster } from './client.ts';

/** Half of the largest batch that a broker takes by default. */
const BATCH_BYTES = 512 * 1024;
const RECORD_OVERHEAD_BYTES = 32;

function* inBatches(values: readonly Uint8Array[]): Generator<Uint8Array[]> {
  let batch: Uint8Array[] = [];
  let bytes = 0;
  for (const value of values) {
    batch.push(value);
    bytes += value.length + RECORD_OVERHEAD_BYTES;
    if (bytes < BATCH_BYTES) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

/** Writes to a topic, each batch to the next partition. */
export class KafkaWriter {
  private readonly cluster: KafkaCluster;
  private readonly topic: string;
  private readonly queue = new Queue();
  private producer: Producer | undefined;
  private turn = Math.floor(Math.random() * 2 ** 16);

  constructor(cluster: KafkaCluster, topic: string) {
    this.cluster = cluster;
    this.topic = topic;
  }

  /** Resolves once every in-sync replica has the values. */
  write(values: readonly Uint8Array[]): Promise<Offsets> {
    return this.queue.run(() => this.send(values));
  }

  close(): Promise<void> {
    return this.queue.run(() => this.disconnect());
  }

  private async send(values: readonly Uint8Array[]): Promise<Offsets> {
    const ends = new Map<number, number>();
    let written = 0;
    try {
      for (const batch of inBatches(values)) {
        const producer = this.producer ?? (await this.connect());
        const messages = batch.map((value) => ({ value: Buffer.from(value.buffer, value.byteOffset, value.length) }));
        this.turn++;
        const [{ partition, baseOffset }] = await producer.send({ topic: this.topic, messages, acks: -1 });
        ends.set(partition, Number(baseOffset) + batch.length);
        written += batch.length;
      }
      return ends;
    } catch (cause) {
      // After a failure, the broker could take this producer's next batch for a repeat and drop it.
      await this.disconnect();
      const partly = written > 0 ? ` (the first ${written} of ${values.length} events were written)` : '';
      const message = `cannot write to ${describeFailure(cause, this.cluster, this.topic)}${partly}`;
      throw new HullstreamError('log_unavailable', message, { cause });
    }
  }

  private async disconnect(): Promise<void> {
    const { producer } = this;
    this.producer = undefined;
    await Promise.allSettled([producer?.disconnect()]);
  }

  private async connect(): Promise<Producer> {
    const client = await createClient(this.cluster);
    this.producer = client.producer({
      idempotent: true,
      maxInFlightRequests: 1,
      retry: { retries: 6, initialRetryTime: 200, maxRetryTime: 1500 },
      createPartitioner:
        () =>
        ({ partitionMetadata: partitions }) =>
          partitions[this.turn % partitions.length].partitionId,
    });
    await this.producer.connect();
    return this.producer;
  }
}
