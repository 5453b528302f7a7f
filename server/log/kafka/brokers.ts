import type { KafkaCluster } from './cluster.ts';
import { typeOf } from './errors.ts';
import { BrokerConnection } from './kafkajs.ts';
import { fetchMetadata, type TopicMetadata } from './metadata.ts';

/** A broker answers a connection's requests in order, so a fetch that waits for records gets a connection of its own. */
type Purpose = 'fetch' | 'other';

/** One client's connections to a cluster. They are made on demand, and made again after a failure. */
export class Brokers {
  private readonly cluster: KafkaCluster;
  private readonly connections = new Map<string, BrokerConnection>();
  /** Whom to ask for metadata, with the broker that last answered first. */
  private known: string[];
  private isClosed = false;

  constructor(cluster: KafkaCluster) {
    this.cluster = cluster;
    this.known = cluster.brokers;
  }

  async use<Value>(
    address: string,
    task: (connection: BrokerConnection) => Promise<Value>,
    purpose: Purpose = 'other',
  ): Promise<Value> {
    if (this.isClosed) throw new Error('the connection was closed');
    const key = `${purpose} ${address}`;
    let connection = this.connections.get(key);
    if (!connection || connection.isClosed) {
      connection?.close();
      this.connections.set(key, (connection = new BrokerConnection(this.cluster, address)));
    }
    try {
      await connection.opened;
      return await task(connection);
    } catch (error) {
      // An error that the broker named leaves the connection in order. After any other, its state is unknown.
      if (typeOf(error) === '' || !connection.isOpen) connection.close();
      throw error;
    }
  }

  /** Asks the first broker that can be reached. Rejects with the first one's failure if none can. */
  async useAny<Value>(task: (connection: BrokerConnection) => Promise<Value>): Promise<Value> {
    const failures: unknown[] = [];
    for (const address of this.known) {
      try {
        const value = await this.use(address, task);
        this.known = [...new Set([address, ...this.known])];
        return value;
      } catch (error) {
        if (typeOf(error) !== '') throw error;
        failures.push(error);
      }
    }
    throw failures[0];
  }

  async describe(topic: string, mayCreate = false): Promise<TopicMetadata> {
    const metadata = await this.useAny((connection) => fetchMetadata(connection, topic, mayCreate));
    this.known = [...new Set([this.known[0], ...metadata.brokers, ...this.cluster.brokers])];
    return metadata;
  }

  /** Calls that are under way reject. */
  close(): void {
    this.isClosed = true;
    for (const connection of this.connections.values()) connection.close();
  }
}

/** Sorts items into lists by a key, and leaves out those that have none. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key | undefined): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key !== undefined && !groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
