import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { IngestReport } from '../../../protocol/status.ts';
import type { ResolvedDefinition } from '../../ingest/resolved.ts';
import type { KafkaCluster } from '../../log/kafka/client.ts';
import { KafkaWriter } from '../../log/kafka/writer.ts';

/** Where `ingest` sends a file's events. */
export interface Destination {
  /** The definition to read the file by: the destination's own, if it has one, with `flags` over it. */
  definition(flags: Definition): Promise<Definition>;
  /** Told what the whole file showed, before any event is sent. */
  prepare?(resolved: ResolvedDefinition): Promise<void>;
  /** Resolves once the events, each a line of JSON, are durable. */
  send(events: string[]): Promise<IngestReport>;
  close?(): Promise<void>;
}

export function topicDestination(cluster: KafkaCluster, topic: string): Destination {
  const writer = new KafkaWriter(cluster, topic);
  return {
    definition: (flags) => Promise.resolve(flags),
    async send(events) {
      await writer.write(events.map((event) => Buffer.from(event)));
      return { accepted: events.length, rejected: 0, errors: [] };
    },
    close: () => writer.close(),
  };
}
