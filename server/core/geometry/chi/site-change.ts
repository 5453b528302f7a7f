/** The group of a site that is in none. */
export const NOISE = -1;

/** Distinct sites that came and went. The caller numbers them, and may use a number again in a later change. */
export interface SiteChange {
  /** By site, the removed ones included. */
  readonly x: Int32Array;
  readonly y: Int32Array;
  readonly added: Int32Array;
  readonly removed: Int32Array;
}

/** Which group each site is in after a change. */
export interface Grouping {
  /** The added sites, and the others whose group is another than before. */
  readonly moved: Int32Array;
  /** By site: a small whole number, or NOISE. */
  readonly labels: Int32Array;
}
