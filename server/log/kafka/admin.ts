// Administrative calls about one topic. kafkajs's admin client first describes every topic of the cluster, and fails
// while any partition of any of them has no leader.
import { Brokers } from './brokers.ts';
import type { KafkaCluster } from './cluster.ts';
import { errorOf, isRefusal, throwIfFailed, typeOf } from './errors.ts';
import { kafkajs, type BrokerConnection } from './kafkajs.ts';

export interface NewTopic {
  topic: string;
  numPartitions: number;
  replicationFactor: number;
  configEntries: { name: string; value: string }[];
}

/** Resolves to nothing if the account may not see the topic's settings. */
export async function settingOf(brokers: Brokers, topic: string, name: string): Promise<string | undefined> {
  interface Answer {
    resources: { errorCode: number; configEntries: { configValue: string }[] }[];
  }
  const args = { resources: [{ type: kafkajs().api.ConfigResourceTypes.TOPIC, name: topic, configNames: [name] }] };
  const { resources } = await brokers.useAny((broker) => broker.send(broker.callOf<Answer>('DescribeConfigs', args)));
  const [{ errorCode, configEntries }] = resources;
  if (isRefusal(errorOf(errorCode))) return undefined;
  throwIfFailed(errorCode);
  return configEntries.at(0)?.configValue;
}

async function controllerOf(broker: BrokerConnection, topic: string): Promise<string> {
  interface Answer {
    brokers: { nodeId: number; host: string; port: number }[];
    controllerId: number;
  }
  const call = broker.callOf<Answer>('Metadata', { topics: [topic], allowAutoTopicCreation: false });
  const { brokers, controllerId } = await broker.send(call);
  const controller = brokers.find(({ nodeId }) => nodeId === controllerId);
  if (!controller) throw new Error('the cluster has no controller');
  return `${controller.host}:${controller.port}`;
}

/** Resolves also if the topic exists already. */
export async function createTopic(cluster: KafkaCluster, newTopic: NewTopic): Promise<void> {
  interface Answer {
    topicErrors: { errorCode: number }[];
  }
  const brokers = new Brokers(cluster);
  try {
    const address = await brokers.useAny((broker) => controllerOf(broker, newTopic.topic));
    const { topicErrors } = await brokers.use(address, (controller) =>
      controller.send(controller.callOf<Answer>('CreateTopics', { topics: [newTopic] })),
    );
    const error = errorOf(topicErrors[0].errorCode);
    if (error && typeOf(error) !== 'TOPIC_ALREADY_EXISTS') throw error;
  } finally {
    brokers.close();
  }
}
