import { isRecord } from '../../../protocol/objects.ts';
import { parseJsonValue, payloadOf } from '../connect.ts';
import { isRejection } from '../records.ts';
import type { SchemaReader } from './reader.ts';

/** Connect's converter for JSON Schema gives a logical type as a `title`, and an optional one as a `oneOf` with null. */
function asConnectSchema(schema: unknown): object | undefined {
  if (!isRecord(schema)) return undefined;
  const { oneOf, title, properties, items } = schema;
  const branches = Array.isArray(oneOf) ? oneOf.filter((branch) => !isRecord(branch) || branch.type !== 'null') : [];
  if (branches.length === 1) return asConnectSchema(branches[0]);
  const members = isRecord(properties) ? Object.entries(properties) : [];
  const fields = members.map(([field, member]) => ({ ...asConnectSchema(member), field }));
  return { name: title, parameters: schema['connect.parameters'], items: asConnectSchema(items), fields };
}

/** The payload is JSON. Holding it to the schema is the producer's business. */
export function jsonSchemaReader(text: string): SchemaReader {
  const schema = asConnectSchema(JSON.parse(text));
  return (bytes, readsNumber) => {
    const payload = parseJsonValue(bytes.toString());
    if (isRejection(payload)) throw new Error(payload.message);
    return payloadOf({ schema, payload }, readsNumber);
  };
}
