// node dist/load/kafka/demo-producer.js BROKER TOPIC: the demo's simulated rides, as they happen.
import { cityRides } from '../../server/cli/demo/city.ts';
import { play } from '../../server/datasets/play.ts';
import { createClient } from '../../server/log/kafka/client.ts';
import { KafkaWriter } from '../../server/log/kafka/writer.ts';

const PARTITIONS = 3;
const HISTORY_MS = 60_000;
const SETTINGS = [
  { name: 'retention.ms', value: String(6 * 3_600_000) },
  { name: 'segment.ms', value: String(3_600_000) },
];

const [broker, topic] = process.argv.slice(2);
const cluster = { brokers: [broker] };
const admin = (await createClient(cluster)).admin();
await admin.connect();
const isNew = await admin.createTopics({
  topics: [{ topic, numPartitions: PARTITIONS, configEntries: SETTINGS }],
  waitForLeaders: false,
});
await admin.disconnect();

const writer = new KafkaWriter(cluster, topic);
const { signal } = new AbortController();
for await (const rides of play(cityRides(Date.now() - (isNew ? HISTORY_MS : 0)), { now: Date.now, signal })) {
  await writer.write(rides.map(({ record }) => ({ value: JSON.stringify(record) }))).catch((error: unknown) => {
    console.error(`${rides.length} rides are lost: ${String(error)}`);
  });
}
