import * as z from 'zod';
import { isObject } from '../objects.ts';
import { unknownName } from '../suggest.ts';
import { COLOR_PATTERN, LONGEST_NAME } from '../wire.ts';
import { shortList } from './lists.ts';
import { nameSchema, oneOf, parseWith, strictObject } from './parse.ts';

const counter = z.int().min(0);

const profileShape = {
  name: z.string().min(1).max(LONGEST_NAME).optional(),
  color: z.string().regex(COLOR_PATTERN, 'expected a colour such as "#0072b2"').optional(),
  presence: z.unknown().optional(),
};

/** It lists the versions that the client speaks. Unknown keys pass, as they may belong to a later version. */
const helloSchema = z.object({
  t: z.literal('hello'),
  versions: shortList(counter, 0, 256),
  token: z.string().optional(),
});

const roomSchema = strictObject({
  name: nameSchema,
  join: oneOf('way to join', ['adopt', 'replace', 'watch']).optional(),
  /** A secret of the client's, from which its id in the room is derived. */
  member: z.string().min(1).max(64).optional(),
  profile: strictObject(profileShape).optional(),
  /** The last that a frame told this member. */
  revision: z.number().optional(),
});

// Queries are checked later, so that a bad one is the query's fault and not the message's.
const openSchema = strictObject({
  t: z.literal('open'),
  s: counter,
  p: counter,
  dataset: nameSchema,
  query: z.unknown(),
  /** The session was open before, so its query may name fields that no event has. */
  restores: z.boolean().optional(),
  room: roomSchema.optional(),
});

const patchSchema = strictObject({
  t: z.literal('patch'),
  s: counter,
  p: counter,
  patch: z.unknown(),
  /** Applies it to the empty query. */
  replace: z.boolean().optional(),
});

const schemas = [
  helloSchema,
  /** A fresh token in place of the last. */
  strictObject({ t: z.literal('token'), token: z.string() }),
  openSchema,
  patchSchema,
  strictObject({ t: z.literal('profile'), s: counter, ...profileShape }),
  /** Asks for a frame that builds on nothing. */
  strictObject({ t: z.literal('resync'), s: counter }),
  strictObject({ t: z.literal('close'), s: counter }),
  /** How many frames and peer lists the connection has received in all. */
  strictObject({ t: z.literal('ack'), n: counter }),
] as const;
const types = schemas.map((schema) => schema.shape.t.value);

export const clientMessageSchema = z.discriminatedUnion('t', schemas, {
  error: ({ input }) =>
    isObject(input) && 't' in input && typeof input.t === 'string'
      ? unknownName('message type', input.t, types)
      : `expected a map whose "t" is one of ${types.join(', ')}`,
});

export type ClientMessage = z.infer<typeof clientMessageSchema>;
export type OpenMessage = z.infer<typeof openSchema>;
export type RoomRequest = z.infer<typeof roomSchema>;
export type Profile = NonNullable<RoomRequest['profile']>;

export function parseClientMessage(value: unknown): ClientMessage {
  return parseWith(clientMessageSchema, value, 'bad_message', 'message');
}
