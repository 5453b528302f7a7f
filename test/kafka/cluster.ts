import { Kafka, logLevel, Partitioners, type IResourceConfigEntry, type KafkaMessage, type Message } from 'kafkajs';
import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { startBroker, startCluster, type Broker, type BrokerOptions } from '../../load/kafka/broker.ts';
import type { Definition, Server, ServerOptions } from '../../server/index.ts';
import { KafkaLog } from '../../server/log/kafka/log.ts';
import type { LogEntry } from '../../server/log/log.ts';
import { numbersAt, serverForTest } from '../support/server.ts';

export const eventually = <Value>(check: () => Value) => vi.waitFor(check, { timeout: 120_000, interval: 100 });

/** Waits until the data set "feed" holds just the events of these numbers. */
export function expectNumbers(server: Server, numbers: number[]) {
  return eventually(async () => {
    expect(server.status('feed')).toMatchObject({ events: numbers.length, state: 'ready' });
    expect(await numbersAt(server.url, 'feed')).toEqual(numbers);
  });
}

/**
 * A broker for the file's tests, or as many as `size` with Kafka's default settings, and the producer and administrator
 * that a user would bring.
 */
export function useCluster(options?: () => Promise<BrokerOptions> | BrokerOptions, size = 1) {
  let brokers: Broker[] = [];
  let topics = 0;
  let prefixes = 0;
  beforeAll(async () => {
    brokers = size === 1 ? [await startBroker(await options?.())] : await startCluster(size, await options?.());
  }, 600_000);
  afterAll(() => Promise.all(brokers.map((broker) => broker.remove())));

  const addresses = () => brokers.map(({ address }) => address);
  const client = () => new Kafka({ brokers: addresses(), logLevel: logLevel.NOTHING, retry: { retries: 10 } });
  const newProducer = (options = {}) =>
    client().producer({ createPartitioner: Partitioners.DefaultPartitioner, idempotent: true, ...options });

  async function connected<Client extends { connect(): Promise<void>; disconnect(): Promise<void> }, Value>(
    user: Client,
    use: (user: Client) => Promise<Value>,
  ) {
    await user.connect();
    return use(user).finally(() => user.disconnect());
  }

  const administer = <Value>(use: (admin: ReturnType<Kafka['admin']>) => Promise<Value>) =>
    connected(client().admin(), use);

  /** Events go round the partitions, as JSON. */
  const messagesOf = (events: object[], partitions: number) =>
    events.map((event, i) => ({ partition: i % partitions, value: JSON.stringify(event) }));

  const send = (topic: string, messages: Message[], compression = 0) =>
    connected(newProducer(), (producer) => producer.send({ topic, messages, compression }));

  /** Servers that are given the same one are replicas. */
  const ensemble = () => ({ brokers: addresses(), prefix: `ensemble${++prefixes}` });

  return {
    get broker() {
      return brokers[0];
    },
    get brokers() {
      return brokers;
    },
    ensemble,
    client,
    newProducer,
    /** A server, by default with no replica, whose data set "feed" reads the topic. */
    serve(topic: string, definition: Definition = {}, options: ServerOptions = {}) {
      const feed = { retention: 'all' as const, ...definition, kafka: { ...definition.kafka, topic } };
      return serverForTest({ kafka: ensemble(), datasets: { feed }, ...options });
    },
    /** All that a topic holds, by a consumer of its own. */
    async readAll(topic: string) {
      const records: (KafkaMessage & { partition: number })[] = [];
      const offsets = await administer((admin) => admin.fetchTopicOffsets(topic));
      const total = offsets.reduce((sum, { high }) => sum + Number(high), 0);
      const consumer = client().consumer({ groupId: `check-${++prefixes}`, maxWaitTimeInMs: 100 });
      await connected(consumer, async () => {
        await consumer.subscribe({ topic, fromBeginning: true });
        await consumer.run({
          eachMessage: async ({ partition, message }) => void records.push({ ...message, partition }),
        });
        await eventually(() => expect(records.length).toBeGreaterThanOrEqual(total));
      });
      return records;
    },
    /** The server's own reader, until the running test ends. */
    openLog(topic: string, reader: (entries: LogEntry[]) => void | Promise<void>) {
      const log = new KafkaLog({ cluster: ensemble(), topic, from: 'earliest', onDiverged: expect.fail }, reader);
      onTestFinished(() => log.close());
      return log;
    },
    administer,
    send,
    produce: (topic: string, events: object[], partitions = 3) => send(topic, messagesOf(events, partitions)),
    async createTopic(numPartitions = 3, topic = `topic-${++topics}`, configEntries: IResourceConfigEntry[] = []) {
      await administer(async (admin) => {
        await admin.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false });
        await eventually(() => admin.fetchTopicOffsets(topic));
      });
      return topic;
    },
    async deleteTopic(topic: string) {
      await administer((admin) => admin.deleteTopics({ topics: [topic] }));
    },
    deleteBefore: (topic: string, offset: number) =>
      administer(async (admin) => {
        await admin.fetchTopicOffsets(topic);
        await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: String(offset) }] });
      }),
    transact: (topic: string, events: object[], outcome: 'commit' | 'abort') =>
      connected(newProducer({ transactionalId: `${topic}-writer`, maxInFlightRequests: 1 }), async (producer) => {
        const transaction = await producer.transaction();
        await transaction.send({ topic, messages: messagesOf(events, 3) });
        await transaction[outcome]();
      }),
  };
}
