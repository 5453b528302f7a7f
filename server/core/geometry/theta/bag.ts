/** The values of one cell's events, and a measure of them that depends on no order. No value may be NaN. */
export interface Bag {
  readonly size: number;
  /** Meaningless while the bag is empty. */
  readonly measure: number;
  /** One number from which `absorb` gets the measure of all these values, or NaN if none can stand for them. */
  readonly digest: number;
  add(value: number): void;
  /** The value must have been added. */
  remove(value: number): void;
  /** Adds the `size` values of another bag by their digest. They cannot be removed. */
  absorb(digest: number, size: number): void;
  /** Adds the values of another bag, in far fewer steps than it has values. Only some kinds can. */
  merge?(other: this): void;
  clear(): void;
  clone(): Bag;
}
