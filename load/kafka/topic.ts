import type { ITopicConfig } from 'kafkajs';
import { createClient } from '../../server/log/kafka/client.ts';

/** Says whether the topic is new. */
export async function createTopic(
  broker: string,
  topic: string,
  settings: Omit<ITopicConfig, 'topic'>,
): Promise<boolean> {
  const admin = (await createClient({ brokers: [broker] })).admin();
  await admin.connect();
  try {
    return await admin.createTopics({ topics: [{ topic, ...settings }], waitForLeaders: false });
  } finally {
    await admin.disconnect();
  }
}
