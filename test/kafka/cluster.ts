import { Kafka, logLevel, Partitioners, type IResourceConfigEntry, type Message } from 'kafkajs';
import { afterAll, beforeAll, vi } from 'vitest';
import { startBroker } from './broker.ts';

/** A broker for the file's tests, and the producer and administrator that a user would bring. */
export function useCluster() {
  let broker: Awaited<ReturnType<typeof startBroker>>;
  let topics = 0;
  beforeAll(async () => void (broker = await startBroker()), 600_000);
  afterAll(() => broker?.remove());

  const client = () => new Kafka({ brokers: [broker.address], logLevel: logLevel.NOTHING, retry: { retries: 10 } });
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

  return {
    get broker() {
      return broker;
    },
    get kafka() {
      return { brokers: [broker.address] };
    },
    administer,
    send,
    produce: (topic: string, events: object[], partitions = 3) => send(topic, messagesOf(events, partitions)),
    async createTopic(numPartitions = 3, topic = `topic-${++topics}`, configEntries: IResourceConfigEntry[] = []) {
      await administer(async (admin) => {
        await admin.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false });
        await vi.waitFor(() => admin.fetchTopicOffsets(topic), { timeout: 30_000 });
      });
      return topic;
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
