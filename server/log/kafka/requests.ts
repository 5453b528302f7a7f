// The calls that a reader and a writer make to a partition's leader. Each answers for every partition separately.
import { errorOf, throwIfFailed } from './errors.ts';
import { kafkajs, type BrokerConnection } from './kafkajs.ts';
import type { AbortedTransaction } from './record-batches.ts';

/** Readers see committed transactions only, and a partition ends where its first open transaction starts. */
const READ_COMMITTED = 1;
const FETCH_WAIT_MS = 500;
const [FETCH_BYTES, PARTITION_FETCH_BYTES] = [10 * 2 ** 20, 2 ** 20];
const [OFFSET_FOR_LEADER_EPOCH, ITS_VERSION] = [23, 2];
/** Shorter than a request's timeout, so that the broker says why it failed. */
const PRODUCE_WITHIN_MS = 10_000;

/** Stand for timestamps in `listOffsets`. */
export const [END, START] = [-1, -2];

interface PartitionAnswer {
  partition: number;
  error: Error | undefined;
}

export interface OffsetAnswer extends PartitionAnswer {
  offset: number;
}

export interface Fetched extends PartitionAnswer {
  /** Where the partition ends. */
  end: number;
  aborted: AbortedTransaction[];
  batches: Buffer;
}

/** For each partition, the first offset at or after a timestamp; or -1 if there is none. */
export async function listOffsets(
  connection: BrokerConnection,
  topic: string,
  partitions: readonly number[],
  timestamp: number,
): Promise<OffsetAnswer[]> {
  interface Answer {
    responses: { partitions: { partition: number; errorCode: number; offset: string }[] }[];
  }
  const topics = [{ topic, partitions: partitions.map((partition) => ({ partition, timestamp })) }];
  const { responses } = await connection.send(
    connection.callOf<Answer>('ListOffsets', { isolationLevel: READ_COMMITTED, topics }),
  );
  return responses[0].partitions.map(({ partition, errorCode, offset }) => {
    return { partition, error: errorOf(errorCode), offset: Number(offset) };
  });
}

/** Where the leader's log stops having records of an epoch. A reader that is past that has read records that are gone. */
export async function endOfEpoch(
  connection: BrokerConnection,
  topic: string,
  { partition, leaderEpoch, epoch }: Record<'partition' | 'leaderEpoch' | 'epoch', number>,
): Promise<number | undefined> {
  if (!connection.supports(OFFSET_FOR_LEADER_EPOCH, ITS_VERSION)) return undefined;
  const { Encoder, Decoder } = kafkajs();
  // One topic, with one partition.
  const body = new Encoder().writeInt32(1).writeString(topic).writeInt32(1);
  body.writeInt32(partition).writeInt32(leaderEpoch).writeInt32(epoch);
  const encode = (): Promise<typeof body> => Promise.resolve(body);
  const { code, end } = await connection.send({
    request: { apiKey: OFFSET_FOR_LEADER_EPOCH, apiVersion: ITS_VERSION, apiName: 'OffsetForLeaderEpoch', encode },
    decode(answer) {
      const decoder = new Decoder(answer);
      decoder.forward(8); // the throttle time, and the number of topics
      decoder.readString();
      decoder.forward(4); // the number of partitions
      const code = decoder.readInt16();
      decoder.forward(8); // the partition, and the epoch that was found
      return { code, end: Number(decoder.readInt64()) };
    },
  });
  throwIfFailed(code);
  return end < 0 ? undefined : end;
}

function decodeFetch(body: Buffer, version: number): { clientSideThrottleTime: number; partitions: Fetched[] } {
  const decoder = new (kafkajs().Decoder)(body);
  const throttleTime = decoder.readInt32();
  if (version >= 7) {
    throwIfFailed(decoder.readInt16());
    decoder.forward(4); // the fetch session
  }
  const readPartition = (): Fetched => {
    const [partition, error] = [decoder.readInt32(), errorOf(decoder.readInt16())];
    const [highWatermark, lastStable] = [Number(decoder.readInt64()), Number(decoder.readInt64())];
    if (version >= 5) decoder.forward(8); // the first offset
    const aborted = decoder.readArray(() => ({
      producerId: decoder.readInt64(),
      firstOffset: Number(decoder.readInt64()),
    }));
    if (version >= 11) decoder.forward(4); // the preferred replica
    const batches = decoder.readBytes() ?? Buffer.alloc(0);
    return { partition, error, end: lastStable < 0 ? highWatermark : lastStable, aborted, batches };
  };
  const partitions = decoder.readArray(() => (decoder.readString(), decoder.readArray(readPartition))).flat();
  // From version 8, a client that is over its quota is to wait by itself. kafkajs's connection does, given this key.
  return { clientSideThrottleTime: version >= 8 ? throttleTime : 0, partitions };
}

/** Waits a moment for records. The broker refuses a partition whose leader's epoch is not the one given. */
export async function fetchRecords(
  connection: BrokerConnection,
  topic: string,
  wanted: readonly Record<'partition' | 'offset' | 'leaderEpoch', number>[],
): Promise<Fetched[]> {
  const partitions = wanted.map(({ partition, offset, leaderEpoch }) => {
    return { partition, fetchOffset: offset, currentLeaderEpoch: leaderEpoch, maxBytes: PARTITION_FETCH_BYTES };
  });
  const { request } = connection.callOf('Fetch', {
    isolationLevel: READ_COMMITTED,
    maxWaitTime: FETCH_WAIT_MS,
    minBytes: 1,
    maxBytes: FETCH_BYTES,
    rackId: '',
    topics: [{ topic, partitions }],
  });
  return (await connection.send({ request, decode: (body) => decodeFetch(body, request.apiVersion) })).partitions;
}

/** Under a producer's id, a broker knows a batch that is sent again by its sequence number, and stores it once. */
export interface ProducerId {
  producerId: string;
  producerEpoch: number;
}

export async function newProducerId(connection: BrokerConnection): Promise<ProducerId> {
  const { errorCode, producerId, producerEpoch } = await connection.send(
    connection.callOf<ProducerId & { errorCode: number }>('InitProducerId', { transactionTimeout: 60_000 }),
  );
  throwIfFailed(errorCode);
  return { producerId, producerEpoch };
}

export interface ProducedBatch {
  partition: number;
  firstSequence: number;
  messages: { key: Buffer | string | null; value: Buffer | string | null; headers?: Record<string, string> }[];
}

/** A partition without an error has its batch on every in-sync replica, from `offset` on. */
export async function produce(
  connection: BrokerConnection,
  topic: string,
  producer: ProducerId,
  partitions: readonly ProducedBatch[],
): Promise<OffsetAnswer[]> {
  interface Answer {
    topics: { partitions: { partition: number; errorCode: number; baseOffset: string }[] }[];
  }
  const args = { ...producer, acks: -1, timeout: PRODUCE_WITHIN_MS, topicData: [{ topic, partitions }] };
  const { topics } = await connection.send(connection.callOf<Answer>('Produce', args));
  return topics[0].partitions.map(({ partition, errorCode, baseOffset }) => {
    return { partition, error: errorOf(errorCode), offset: Number(baseOffset) };
  });
}
