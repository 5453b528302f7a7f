import { HullstreamError } from '../../protocol/errors.ts';
import { msgpackFault } from '../../protocol/msgpack-guard.ts';
import { decode } from '../../protocol/msgpack.ts';
import { parseClientMessage, type ClientMessage } from '../../protocol/schemas/messages.ts';
import { mostListsAndMaps, type Limits } from '../limits.ts';

export type Incoming = Uint8Array | string;

/** The one msgpack value that a client's message must be. */
export function decodeMessage(data: Incoming, limits: Limits): unknown {
  const { messageBytes, nesting } = limits;
  if (data.length > messageBytes) {
    throw new HullstreamError('limit_exceeded', `The message is over the limit "messageBytes" of ${messageBytes}`);
  }
  const fault = typeof data === 'string' ? 'it is text' : msgpackFault(data, nesting, mostListsAndMaps(limits));
  try {
    if (fault === undefined) return decode(data as Uint8Array);
  } catch (cause) {
    throw new HullstreamError('bad_message', 'The message cannot be decoded: map keys must be strings', { cause });
  }
  throw new HullstreamError('bad_message', `The message is not one binary msgpack value: ${fault}`);
}

/** Whether a message, however wrong the rest of it is, counts against `messagesPerSecond`. */
export function isRationed(message: unknown): boolean {
  const { t } = Object(message) as Record<string, unknown>;
  return t !== 'ack' && t !== 'close' && t !== 'hello';
}

/** Most of what a crowd says is acknowledgements, which need no schema. */
export function toMessage(value: unknown): ClientMessage {
  const { t, n } = Object(value) as Record<string, unknown>;
  const isAck =
    t === 'ack' && Number.isSafeInteger(n) && (n as number) >= 0 && Object.keys(value as object).length === 2;
  return isAck ? (value as ClientMessage) : parseClientMessage(value);
}

/** The session and the patch that a message names, however wrong the rest of it is. */
export function addressOf(message: unknown): { s?: number; p?: number } {
  const { s, p } = Object(message) as Record<string, unknown>;
  return Number.isSafeInteger(s) ? { s: s as number, p: Number.isSafeInteger(p) ? (p as number) : undefined } : {};
}
