import type { Logger } from 'pino';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { ownName, type KafkaCluster } from '../../log/kafka/cluster.ts';
import type { Schemas } from './schema-registry.ts';
import { DeadLetterOffsets } from './dead-letters.ts';
import { SharedDefinitions } from './definitions.ts';
import { Membership } from './membership.ts';
import { KafkaRelay } from './relay.ts';

/** What a server has from its Kafka cluster besides events. Servers with the same cluster and prefix are replicas. */
export class Replicas {
  readonly cluster: KafkaCluster;
  readonly definitions: SharedDefinitions;
  readonly membership: Membership;
  readonly relay: KafkaRelay;
  readonly letterMarks: DeadLetterOffsets;
  private registry: Promise<Schemas> | undefined;

  constructor(cluster: KafkaCluster, logger: Logger) {
    this.cluster = cluster;
    this.definitions = new SharedDefinitions(cluster, logger);
    this.membership = new Membership(this.definitions, logger);
    this.relay = new KafkaRelay(cluster, logger);
    this.letterMarks = new DeadLetterOffsets(this.relay);
  }

  /** The registry's client is large, so it is loaded for the first record that needs it. */
  schemas(): Promise<Schemas> | undefined {
    const url = this.cluster.schemaRegistry;
    if (url === undefined) return undefined;
    return (this.registry ??= import('./schema-registry.ts').then(({ Schemas }) => new Schemas(url)));
  }

  whyNotReady(): string | undefined {
    if (!this.membership.hasJoined) return `the server waits for the shared definitions: ${this.membership.problem}`;
    return this.relay.isCaughtUp ? undefined : 'the shared rooms are still being read';
  }

  /** Nothing may be written to a topic that holds something else. */
  checkTopics({ kafka }: Definition): void {
    if (!kafka) return;
    const refuse = (key: string, reason: string): never => {
      throw new HullstreamError('bad_definition', `definition.kafka.${key}: ${reason}`);
    };
    if (kafka.deadLetter === kafka.topic) refuse('deadLetter', 'it must differ from the topic that is read');
    const own = ['definitions', 'rooms'].map((name) => ownName(this.cluster, name));
    for (const key of ['topic', 'deadLetter'] as const) {
      if (own.includes(kafka[key] ?? '')) refuse(key, 'that is one of the server’s own topics');
    }
  }
}
