import type { Message, Producer } from 'kafkajs';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Offsets } from '../progress.ts';
import { Queue } from '../queue.ts';
import { createClient, describeFailure } from './client.ts';
import type { KafkaCluster } from './cluster.ts';

/** Half of the largest batch that a broker takes by default. */
const BATCH_BYTES = 512 * 1024;
const RECORD_OVERHEAD_BYTES = 32;

export interface KafkaRecord {
  key?: Uint8Array | string | null;
  /** `null` is a tombstone. */
  value: Uint8Array | string | null;
  headers?: Record<string, string>;
  partition?: number;
}

export function bytesOf({ key, value, headers = {} }: KafkaRecord): number {
  const parts = [key, value, ...Object.entries(headers).flat()];
  return parts.reduce((sum, part) => sum + Buffer.byteLength(part ?? ''), RECORD_OVERHEAD_BYTES);
}

function asBuffer(data: KafkaRecord['key']): Message['value'] {
  return data instanceof Uint8Array ? Buffer.from(data.buffer, data.byteOffset, data.length) : (data ?? null);
}

function* inBatches(records: readonly KafkaRecord[]): Generator<Message[]> {
  let batch: Message[] = [];
  let bytes = 0;
  for (const record of records) {
    const size = bytesOf(record);
    if (batch.length > 0 && bytes + size > BATCH_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push({ ...record, key: asBuffer(record.key), value: asBuffer(record.value) });
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

/** Writes to a topic. A key picks the partition that Java's producer would; each batch without goes to the next. */
export class KafkaWriter {
  private readonly cluster: KafkaCluster;
  private readonly topic: string;
  private readonly queue = new Queue();
  private readonly mayCreate: boolean;
  private producer: Producer | undefined;
  /** The records of the batch under way, by partition. */
  private readonly sent = new Map<number, Set<Message>>();
  private turn = Math.floor(Math.random() * 2 ** 16);

  constructor(cluster: KafkaCluster, topic: string, { mayCreate = true } = {}) {
    this.mayCreate = mayCreate;
    this.cluster = cluster;
    this.topic = topic;
  }

  /** Resolves once every in-sync replica has the records. */
  write(records: readonly KafkaRecord[]): Promise<Offsets> {
    return this.queue.run(() => this.send(records));
  }

  close(): Promise<void> {
    return this.queue.run(() => this.disconnect());
  }

  private async send(records: readonly KafkaRecord[]): Promise<Offsets> {
    const ends = new Map<number, number>();
    let written = 0;
    try {
      for (const batch of inBatches(records)) {
        const producer = this.producer ?? (await this.connect());
        this.turn++;
        this.sent.clear();
        for (const { partition, baseOffset } of await producer.send({ topic: this.topic, messages: batch, acks: -1 })) {
          ends.set(partition, Number(baseOffset) + (this.sent.get(partition)?.size ?? 0));
        }
        written += batch.length;
      }
      return ends;
    } catch (cause) {
      // After a failure, the broker could take this producer's next batch for a repeat and drop it.
      await this.disconnect();
      const partly = written > 0 ? ` (the first ${written} of ${records.length} events were written)` : '';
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
    const byKey = (await import('kafkajs')).default.Partitioners.DefaultPartitioner();
    this.producer = client.producer({
      idempotent: true,
      maxInFlightRequests: 1,
      allowAutoTopicCreation: this.mayCreate,
      retry: { retries: 6, initialRetryTime: 200, maxRetryTime: 1500 },
      createPartitioner: () => (choice) => {
        const { message, partitionMetadata: partitions } = choice;
        const partition = message.partition ?? (message.key ? byKey(choice) : this.turn % partitions.length);
        this.sent.set(partition, (this.sent.get(partition) ?? new Set<Message>()).add(message));
        return partition;
      },
    });
    await this.producer.connect();
    return this.producer;
  }
}
