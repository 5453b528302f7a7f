import type { ErrorBody } from '../../protocol/errors.ts';

/** An ordered, reliable channel of binary messages to one client. */
export interface Channel {
  send(bytes: Uint8Array): void;
  close(code: number, reason: string): void;
  /** What was sent and has not left this process yet. */
  unsentBytes?(): number;
  /** Hears that the client asked for what its token does not grant. */
  noteForbidden?(refusal: ErrorBody, subject: string | undefined): void;
}
