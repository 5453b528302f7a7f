/** States an invariant. A failure is a fault in the server, never in a client's input. */
export function assert(condition: unknown, invariant: string): asserts condition {
  if (!condition) throw new Error(`Invariant broken: ${invariant}`);
}
