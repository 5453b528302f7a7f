import type { ErrorBody } from '../../protocol/errors.ts';

/** A message that may go to many clients. A transport keeps its own framing of it here, and so frames it only once. */
export interface Broadcast {
  readonly bytes: Uint8Array;
  framed?: Uint8Array;
}

/** An ordered, reliable channel of binary messages to one client. */
export interface Channel {
  send(bytes: Uint8Array): void;
  /** The same as `send`, where the transport can do better for a crowd. */
  broadcast?(message: Broadcast): void;
  close(code: number, reason: string): void;
  /** What was sent and has not left this process yet. */
  unsentBytes?(): number;
  /** Hears that the client asked for what its token does not grant. */
  noteForbidden?(refusal: ErrorBody, subject: string | undefined): void;
}
