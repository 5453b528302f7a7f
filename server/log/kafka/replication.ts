// Gives the server's own topics enough replicas that one broker's failure stops nothing.
import { createTopic } from './admin.ts';
import type { KafkaCluster } from './cluster.ts';
import { typeOf } from './errors.ts';
import { administer } from './kafkajs.ts';

const DEFAULT_REPLICAS = 3;

/** Makes a topic of one partition. Without `replicationFactor`, it gets as many replicas as it can, up to three. */
export async function createReplicated(
  cluster: KafkaCluster,
  topic: string,
  settings: Record<string, string>,
): Promise<void> {
  const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value }));
  // The cluster is asked, not counted: a broker that is down for the moment is not listed, but can be given a replica.
  for (let replicationFactor = cluster.replicationFactor ?? DEFAULT_REPLICAS; ; replicationFactor--) {
    try {
      await createTopic(cluster, { topic, numPartitions: 1, replicationFactor, configEntries });
      return;
    } catch (error) {
      const mayTryFewer = cluster.replicationFactor === undefined && replicationFactor > 1;
      if (!mayTryFewer || typeOf(error) !== 'INVALID_REPLICATION_FACTOR') throw error;
    }
  }
}

/**
 * Adds replicas to a topic of one partition that has fewer than `replicationFactor`, or only one. Resolves to their new
 * number, or to nothing if it has enough or the cluster has no other broker.
 */
export function raiseReplication(cluster: KafkaCluster, topic: string): Promise<number | undefined> {
  return administer(cluster, async (admin) => {
    const { replicas: current } = (await admin.fetchTopicMetadata({ topics: [topic] })).topics[0].partitions[0];
    const wanted = cluster.replicationFactor ?? (current.length > 1 ? current.length : DEFAULT_REPLICAS);
    if (current.length >= wanted) return undefined;
    const { brokers } = await admin.describeCluster();
    const replicas = [...new Set([...current, ...brokers.map(({ nodeId }) => nodeId)])].slice(0, wanted);
    if (replicas.length === current.length) return undefined;
    await admin.alterPartitionReassignments({ topics: [{ topic, partitionAssignment: [{ partition: 0, replicas }] }] });
    return replicas.length;
  });
}
