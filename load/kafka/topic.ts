import type { ITopicConfig } from 'kafkajs';
import { administer } from '../../server/log/kafka/kafkajs.ts';

/** Says whether the topic is new. */
export function createTopic(broker: string, topic: string, settings: Omit<ITopicConfig, 'topic'>): Promise<boolean> {
  const topics = [{ topic, ...settings }];
  return administer({ brokers: [broker] }, (admin) => admin.createTopics({ topics, waitForLeaders: false }));
}
