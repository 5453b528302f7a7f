import { SchemaRegistry, SchemaType } from '@kafkajs/confluent-schema-registry';
import avsc from 'avsc';
import { messageOf } from '../../../protocol/errors.ts';
import { AVRO_OPTIONS, plainAvro } from './avro.ts';
import { registryAccount } from './cluster.ts';

const TIMEOUT_MS = 5000;

type Middleware = NonNullable<ConstructorParameters<typeof SchemaRegistry>[0]['middlewares']>[number];

/** Reads what follows a schema's id in a record. Throws if the record is bad. */
export type SchemaReader = (payload: Buffer) => unknown;

/** A registry that hangs, or a page that is no registry's, must count as one that is down. */
const distrust: Middleware = () => ({
  prepareRequest: async (next) => (await next()).enhance({ timeout: TIMEOUT_MS }),
  async response(next) {
    const response = await next();
    if (typeof response.data<{ schema?: unknown } | null>()?.schema === 'string') return response;
    throw new Error('its answer holds no schema');
  },
});

function refusing(message: string): SchemaReader {
  return () => {
    throw new Error(message);
  };
}

/** Whether the registry was reached, and the schema is at fault. A 404 alone may come from a wrong URL. */
function isBadSchema(error: unknown): boolean {
  const { name, status } = error as { name?: string; status?: number };
  if (name === 'ConfluentSchemaRegistryArgumentError') return true;
  return status === 404 && /- schema\b.*not found/i.test(messageOf(error));
}

/** Avro schemas from a Confluent schema registry. Each is fetched once. */
export class Schemas {
  private readonly url: string;
  private readonly registry: SchemaRegistry;

  constructor(url: string) {
    const auth = registryAccount();
    this.url = url;
    this.registry = new SchemaRegistry(
      { host: url.replace(/\/+$/, ''), auth, clientId: 'registry', retry: { retries: 1 }, middlewares: [distrust] },
      { [SchemaType.AVRO]: AVRO_OPTIONS },
    );
  }

  /** Rejects if the registry cannot say what the schema is. */
  async readerOf(id: number): Promise<SchemaReader> {
    try {
      const schema: unknown = await this.registry.getSchema(id);
      if (!(schema instanceof avsc.Type)) return refusing(`schema ${id} is not an Avro schema`);
      return (payload) => plainAvro(schema.fromBuffer(payload));
    } catch (cause) {
      const reason = messageOf(cause).replace(/^registry - /, '');
      if (isBadSchema(cause)) return refusing(`schema ${id} cannot be had: ${reason}`);
      throw new Error(`the schema registry at ${this.url} does not give schema ${id}: ${reason}`, { cause });
    }
  }
}
