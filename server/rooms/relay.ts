/** A JSON value under a key. `null` removes the key. */
export type KeyedValue = [key: string, value: unknown];

/** How replicas tell each other things. It may forget all but the last value of a key. */
export interface Relay {
  /** Resolves once the values are durable. */
  publish(values: readonly KeyedValue[]): Promise<void>;
  /**
   * `listener` gets the last value of each key that is there at the start, and then all that any replica publishes, in
   * one order. `onLoss` is called if the relay has lost values, which must then be published again.
   */
  subscribe(listener: (key: string, value: unknown) => void, onLoss?: () => void): void;
  /** Resolves once all that was published before the call has been delivered, or soon if that cannot be. Never rejects. */
  sync(): Promise<void>;
}
