import kafkajs, { type Kafka, type Producer } from 'kafkajs';
import { connect, type Layers, type Query, type Session } from '../../client-sdk/index.ts';
import { startBroker } from '../kafka/broker.ts';
import { clusteredStore, RESOLUTION, seededRandom } from './clustered.ts';
import { shown, type Benchmark, type Figure } from './harness.ts';
import { serve } from './served.ts';

const [HISTORY, EVENTS, BATCH] = [20_000, 300_000, 1000];
/** Event i happens i ms after this, so one that is 30 s late comes 30,000 events after its turn. */
const START = Date.UTC(2024, 0, 2);
/** More than the window holds. */
const KEPT = 150_000;
const GIVE_UP_MS = 300_000;

const layers: Layers = {
  area: { type: 'aoi' },
  outline: { type: 'alpha', radius: 1000 },
  cells: { type: 'density', cell: 400, thresholds: [5, 20, 80] },
};
const QUERY: Query = { window: { last: '2m' }, where: { price: { lt: 0.5 } }, layers };

interface Run {
  rate: number;
  detail: string;
}

function eventsAsJson(isLate: boolean): string[] {
  const { x, y, columns } = clusteredStore(HISTORY + EVENTS);
  const random = seededRandom(2);
  const delay = (lot = random()): number => (lot < 0.001 ? 86_400_000 : lot < 0.101 ? Math.ceil(30_000 * random()) : 0);
  return Array.from({ length: HISTORY + EVENTS }, (_, i) =>
    JSON.stringify({
      x: Number((x[i] * RESOLUTION).toFixed(2)),
      y: Number((y[i] * RESOLUTION).toFixed(2)),
      time: START + i - (isLate ? delay() : 0),
      price: Number(Number(columns.get('price')?.valueAt(i)).toFixed(3)),
    }),
  );
}

/** The events are written, and no consumer sees them until the commit. So the producer is not part of the race. */
async function stage(
  producer: Producer,
  topic: string,
  partitions: number,
  values: string[],
): Promise<() => Promise<void>> {
  const transaction = await producer.transaction();
  for (let start = 0; start < values.length; start += BATCH) {
    const messages = values.slice(start, start + BATCH).map((value, i) => ({ value, partition: i % partitions }));
    await transaction.send({ topic, messages });
  }
  return () => transaction.commit();
}

async function holds(session: Session, events: number): Promise<void> {
  await new Promise<void>((resolve, reject) => {
    setTimeout(() => reject(new Error(`The session did not reach ${events} events`)), GIVE_UP_MS).unref();
    const check = (): void => (session.position >= events ? resolve() : undefined);
    session.on('frame', check);
    check();
  });
  await session.settled();
}

/** From the commit until a client holds every layer of every event. */
async function ingest(kafka: Kafka, broker: string, topic: string, partitions: number, values: string[]): Promise<Run> {
  const admin = kafka.admin();
  await admin.createTopics({ topics: [{ topic, numPartitions: partitions }], waitForLeaders: false });
  await admin.disconnect();
  const definition = {
    projection: 'planar',
    resolution: RESOLUTION,
    lon: 'x',
    lat: 'y',
    timeUnit: 'ms',
    clock: 'event',
  };
  const source = ['--kafka', broker, '--kafka-prefix', topic, '--topic', topic, '--retention', String(KEPT)];
  const server = await serve(['--memory', ...source, '--dataset', JSON.stringify(definition)]);
  const createPartitioner = kafkajs.Partitioners.DefaultPartitioner;
  const producer = kafka.producer({ transactionalId: topic, transactionTimeout: GIVE_UP_MS, createPartitioner });
  const client = await connect(server.url);
  try {
    await producer.connect();
    await (
      await stage(producer, topic, partitions, values.slice(0, HISTORY))
    )();
    await holds(await client.open(topic, {}), HISTORY);
    const session = await client.open(topic, QUERY);
    await session.settled();
    const commit = await stage(producer, topic, partitions, values.slice(HISTORY));
    const cpuBefore = await server.metric('process_cpu_seconds_total');
    const times = [performance.now()];
    // A frame with a layer pending is no proof that the views keep up.
    session.on('frame', () => {
      if (session.pending.length === 0) times.push(performance.now());
    });
    await Promise.all([commit(), holds(session, values.length)]);
    const seconds = (performance.now() - times[0]) / 1000;
    const cpu = (await server.metric('process_cpu_seconds_total')) - cpuBefore;
    const longest = Math.max(...times.slice(1).map((time, i) => time - times[i]));
    const detail =
      `${shown(Math.round(EVENTS / seconds))} events a second (${shown(cpu)} s of CPU), in ${times.length - 1} frames ` +
      `with all three layers up to date, at most ${shown(Math.round(longest))} ms apart`;
    return { rate: EVENTS / seconds, detail };
  } finally {
    client.close();
    await Promise.all([producer.disconnect(), server.stop('SIGINT')]);
  }
}

/** Timed from when it has parsed as many as the server had before its race. */
async function bareRate(kafka: Kafka, topic: string, groupId: string): Promise<number> {
  const consumer = kafka.consumer({ groupId, maxWaitTimeInMs: 500 });
  let [parsed, start] = [0, 0];
  await consumer.subscribe({ topic, fromBeginning: true });
  const end = await new Promise<number>((resolve, reject) => {
    consumer.on(consumer.events.CRASH, ({ payload }) => reject(payload.error));
    const eachBatch: kafkajs.EachBatchHandler = ({ batch }) => {
      for (const { value } of batch.messages) {
        JSON.parse(String(value));
        if (++parsed === HISTORY) start = performance.now();
      }
      if (parsed === HISTORY + EVENTS) resolve(performance.now());
      return Promise.resolve();
    };
    consumer.run({ autoCommit: false, eachBatch }).catch(reject);
  });
  await consumer.disconnect();
  return (1000 * EVENTS) / (end - start);
}

export const ingestBenchmark: Benchmark = async () => {
  const broker = await startBroker();
  try {
    const { address } = broker;
    const kafka = new kafkajs.Kafka({ brokers: [address], logLevel: kafkajs.logLevel.NOTHING, retry: { retries: 10 } });
    const inOrder = eventsAsJson(false);
    const ordered = await ingest(kafka, address, 'ordered', 1, inOrder);
    const late = await ingest(kafka, address, 'late', 1, eventsAsJson(true));
    const interleaved = await ingest(kafka, address, 'interleaved', 4, inOrder);
    const againstBare = async (name: string, topic: string, { rate, detail }: Run): Promise<Figure> => {
      const bare = Math.max(await bareRate(kafka, topic, `${topic}-1`), await bareRate(kafka, topic, `${topic}-2`));
      return {
        name: `ingest: ${shown(EVENTS)} events from ${name}, under aoi, alpha and density on a sliding window of 120,000`,
        value: rate / bare,
        unit: 'of a bare kafkajs consumer’s rate',
        atLeast: 0.2,
        detail: `${detail}; the consumer parses ${shown(Math.round(bare))} a second, in the better of two runs`,
      };
    };
    return [
      await againstBare('one partition', 'ordered', ordered),
      await againstBare('four partitions', 'interleaved', interleaved),
      {
        name: 'ingest: a tenth of the events up to 30 s late, and one in a thousand a day late',
        value: late.rate / ordered.rate,
        unit: 'of the in-order rate',
        atLeast: 0.5,
        detail: late.detail,
      },
    ];
  } finally {
    await broker.remove();
  }
};
