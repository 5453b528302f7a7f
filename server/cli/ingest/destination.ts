import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { IngestReport } from '../../../protocol/status.ts';
import type { ResolvedDefinition } from '../../ingest/resolved.ts';
import { checkSecrets, type KafkaCluster } from '../../log/kafka/cluster.ts';
import { KafkaWriter } from '../../log/kafka/writer.ts';

/** An event as a line of JSON, with its id if the definition has ids. */
export interface Outgoing {
  json: string;
  id?: string;
}

/** Where `ingest` sends a file's events. */
export interface Destination {
  /** The definition to read the file by: the destination's own, if it has one, with `flags` over it. */
  definition(flags: Definition): Promise<Definition>;
  /** Told what the whole file showed, before any event is sent. */
  prepare?(resolved: ResolvedDefinition): Promise<void>;
  /** Resolves once the events are durable. */
  send(events: Outgoing[]): Promise<IngestReport>;
  close?(): Promise<void>;
}

export function topicDestination(cluster: KafkaCluster, topic: string): Destination {
  checkSecrets(cluster);
  const writer = new KafkaWriter(cluster, topic);
  return {
    definition: (flags) => Promise.resolve(flags),
    async send(events) {
      await writer.write(events.map(({ id, json }) => ({ key: id, value: json })));
      return { accepted: events.length, rejected: 0, errors: [] };
    },
    close: () => writer.close(),
  };
}
