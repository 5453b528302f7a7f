// node dist/load/kafka/demo-producer.js BROKER TOPIC: the demo's simulated rides, as they happen.
import { cityRides } from '../../server/cli/demo/city.ts';
import { play } from '../../server/datasets/play.ts';
import { KafkaWriter } from '../../server/log/kafka/writer.ts';
import { createTopic } from './topic.ts';

const PARTITIONS = 3;
const HISTORY_MS = 60_000;
const SETTINGS = [
  { name: 'retention.ms', value: String(6 * 3_600_000) },
  { name: 'segment.ms', value: String(3_600_000) },
];

const [broker, topic] = process.argv.slice(2);
const isNew = await createTopic(broker, topic, { numPartitions: PARTITIONS, configEntries: SETTINGS });

const writer = new KafkaWriter({ brokers: [broker] }, topic);
const { signal } = new AbortController();
for await (const rides of play(cityRides(Date.now() - (isNew ? HISTORY_MS : 0)), { now: Date.now, signal })) {
  await writer.write(rides.map(({ record }) => ({ value: JSON.stringify(record) }))).catch((error: unknown) => {
    console.error(`${rides.length} rides are lost: ${String(error)}`);
  });
}
