import type { ReadsNumber } from '../logical-types.ts';

/** Reads what follows a schema's id in a key or a value, as plain data. Throws if that is bad. */
export type SchemaReader = (payload: Buffer, readsNumber: ReadsNumber) => unknown;

/** A schema that another refers to by this name. It comes after those to which it refers itself. */
export interface SchemaText {
  name: string;
  schema: string;
}

/** What a Confluent serializer writes starts with a zero byte and its schema's id. Neither JSON nor a msgpack map does. */
export const FRAME_BYTES = 5;

/** Undefined unless the bytes have that frame, with an id that a registry could have given. */
export function schemaIdOf(bytes: Uint8Array | null | undefined): number | undefined {
  if (bytes?.[0] !== 0 || bytes.length < FRAME_BYTES) return undefined;
  const id = new DataView(bytes.buffer, bytes.byteOffset).getInt32(1);
  return id > 0 ? id : undefined;
}
