import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import type { SchemaRegistryAPIClient } from '@kafkajs/confluent-schema-registry/dist/api/index.js';
import * as z from 'zod';
import { messageOf } from '../../../protocol/errors.ts';
import { avroReader } from '../../ingest/schemas/avro.ts';
import { registryAccount } from '../../log/kafka/cluster.ts';
import { jsonSchemaReader } from '../../ingest/schemas/json-schema.ts';
import { protobufReader } from '../../ingest/schemas/protobuf.ts';
import type { SchemaReader, SchemaText } from '../../ingest/schemas/reader.ts';

const TIMEOUT_MS = 5000;
/** A schema that is missing is asked for again after this long, and one whose requests fail so long is given up. */
const PATIENCE_MS = 60_000;
const MOST_FAILURES_KEPT = 1000;
const MOST_REFERENCES = 1000;

const READERS = new Map([
  ['AVRO', avroReader],
  ['PROTOBUF', protobufReader],
  ['JSON', jsonSchemaReader],
]);

const answerSchema = z.object({
  schema: z.string(),
  schemaType: z.string().nullish(),
  references: z.array(z.object({ name: z.string(), subject: z.string(), version: z.number() })).nullish(),
});
type Answer = z.infer<typeof answerSchema>;
type Middleware = NonNullable<ConstructorParameters<typeof SchemaRegistry>[0]['middlewares']>[number];
type Response = Promise<{ data(): unknown }>;

/** A registry that hangs must count as one that is down. */
const timeLimit: Middleware = () => ({
  prepareRequest: async (next) => (await next()).enhance({ timeout: TIMEOUT_MS }),
});

const statusOf = (error: unknown): number => (error as { status?: number }).status ?? 0;

async function answerOf(response: Response): Promise<Answer> {
  const { data } = answerSchema.safeParse((await response).data());
  if (!data) throw new Error('its answer holds no schema');
  return data;
}

function refusing(message: string): SchemaReader {
  return () => {
    throw new Error(message);
  };
}

function compile(id: number, { schema, schemaType }: Answer, references: SchemaText[]): SchemaReader {
  try {
    const reader = READERS.get(schemaType ?? 'AVRO')?.(schema, references);
    return reader ?? refusing(`schema ${id} is not in Avro, Protobuf or JSON Schema`);
  } catch (error) {
    return refusing(`schema ${id} cannot be used: ${messageOf(error)}`);
  }
}

/** Schemas from a Confluent schema registry. Each is fetched once. */
export class Schemas {
  private readonly url: string;
  private readonly api: SchemaRegistryAPIClient;
  private readonly readers = new Map<number, SchemaReader>();
  /** Since when a schema could not be had, and what stands in for it once the registry is known not to be at fault. */
  private readonly failures = new Map<number, { since: number; refusal?: SchemaReader }>();

  constructor(url: string) {
    const host = url.replace(/\/+$/, '');
    const options = { host, auth: registryAccount(), clientId: 'registry', retry: { retries: 1 } };
    this.url = url;
    // Only its requests are used. Its own decoders know no message indexes, and refuse schemas that registries accept.
    this.api = new SchemaRegistry({ ...options, middlewares: [timeLimit] })['api'] as SchemaRegistryAPIClient;
  }

  /**
   * Rejects if the registry cannot say what the schema is. If it has none of that id, the reader throws. `isGuess` is
   * for bytes that may well have no frame, so that being denied their id does not show a want of rights.
   */
  async readerOf(id: number, isGuess = false): Promise<SchemaReader> {
    const failure = this.failures.get(id);
    const isRecent = failure !== undefined && Date.now() - failure.since < PATIENCE_MS;
    let reader = this.readers.get(id) ?? (isRecent ? failure.refusal : undefined);
    if (reader) return reader;
    try {
      const answer = await answerOf(this.api.Schema.find({ id }));
      // JSON is read without the schemas that it refers to.
      reader = compile(id, answer, answer.schemaType === 'JSON' ? [] : await this.referencesOf(answer, new Set()));
      this.readers.set(id, reader);
      return reader;
    } catch (cause) {
      const reason = messageOf(cause).replace(/^registry - /, '');
      const refusal = refusing(`schema ${id} cannot be had: ${reason}`);
      if (isGuess && statusOf(cause) === 403) return refusal;
      if (await this.isIdAtFault(id, cause)) return this.noteFailure(id, refusal);
      throw new Error(`the schema registry at ${this.url} does not give schema ${id}: ${reason}`, { cause });
    }
  }

  private async referencesOf({ references }: Answer, seen: Set<string>): Promise<SchemaText[]> {
    const texts: SchemaText[] = [];
    for (const { name, subject, version } of references ?? []) {
      if (seen.has(name) || seen.size >= MOST_REFERENCES) continue;
      seen.add(name);
      const answer = await answerOf(this.api.Subject.version({ subject, version })).catch((error: unknown) => {
        if (statusOf(error) !== 404) throw error;
        // Old records may need a version that has been deleted since.
        return answerOf(this.api.Subject.version({ subject, version, deleted: true }));
      });
      texts.push(...(await this.referencesOf(answer, seen)), { name, schema: answer.schema });
    }
    return texts;
  }

  /**
   * Any bytes can look like an id, so an id must not hold up the stream for good. But a status alone may come from a
   * wrong URL or a proxy, so unless the answer is plain, the registry has to show that it works.
   */
  private async isIdAtFault(id: number, error: unknown): Promise<boolean> {
    const status = statusOf(error);
    if (status === 404 && /- (?:schema|subject|version)\b.*not found/i.test(messageOf(error))) return true;
    if (![400, 404, 422, 500].includes(status)) return false;
    const works = await (this.api.Subject.all({}) as Response).then(
      (response) => Array.isArray(response.data()),
      () => false,
    );
    if (!works) this.failures.delete(id);
    if (!works || status !== 500) return works;
    const since = this.failures.get(id)?.since;
    if (since === undefined) this.noteFailure(id, undefined);
    return since !== undefined && Date.now() - since >= PATIENCE_MS;
  }

  private noteFailure<Refusal extends SchemaReader | undefined>(id: number, refusal: Refusal): Refusal {
    if (this.failures.size >= MOST_FAILURES_KEPT) this.failures.clear();
    this.failures.set(id, { since: Date.now(), refusal });
    return refusal;
  }
}
