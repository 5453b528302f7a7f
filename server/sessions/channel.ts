/** An ordered, reliable channel of binary messages to one client. */
export interface Channel {
  send(bytes: Uint8Array): void;
  close(code: number, reason: string): void;
  /** What was sent and has not left this process yet. */
  unsentBytes?(): number;
}
