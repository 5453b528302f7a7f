import type { ShapeTables } from '../../geometry/alpha/tracer.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import { PairIds } from '../../geometry/pair-ids.ts';
import type { ShapeTable } from '../../geometry/shape-table.ts';
import { inSlices } from '../../geometry/slices.ts';
import type { Work } from '../../geometry/work.ts';

export const PIECES_PER_SLICE = 4096;

/**
 * Keeps atoms equal to a set of pieces. A piece whose reverse is absent is a boundary edge, a pair is a bridge, and a site
 * where pieces start but no boundary edge does is an outlier.
 */
export class AlphaAtoms {
  private readonly edges: ShapeTable;
  private readonly bridges: ShapeTable | undefined;
  private readonly outliers: ShapeTable;
  private readonly sites = new PairIds();
  /** Pairs of sites, the lesser number first. Link i is piece 2i in that direction, and piece 2i + 1 in the other. */
  private readonly links = new PairIds();
  private isShown = new Uint8Array(0);
  private shown = 0;
  /** For each site, how many pieces start there, then how many boundary edges. */
  private counts = new Int32Array(0);

  /** The tables must be empty. */
  constructor({ edges, bridges, outliers }: ShapeTables) {
    this.edges = edges;
    this.bridges = bridges;
    this.outliers = outliers;
  }

  get bytes(): number {
    return this.sites.bytes + this.links.bytes + this.isShown.byteLength + this.counts.byteLength;
  }

  /** How many pieces it shows. */
  get size(): number {
    return this.shown;
  }

  get hasBridges(): boolean {
    return this.bridges !== undefined;
  }

  /** The number of the piece at an index of a list's values. */
  numberOf(values: Int32Array, at: number): number {
    const from = this.sites.add(values[at], values[at + 1]);
    const to = this.sites.add(values[at + 2], values[at + 3]);
    const link = this.links.add(Math.min(from, to), Math.max(from, to));
    if (2 * link + 2 > this.isShown.length) this.isShown = withCapacity(this.isShown, 2 * link + 2);
    if (2 * this.sites.size > this.counts.length) this.counts = withCapacity(this.counts, 2 * this.sites.size);
    return 2 * link + (from > to ? 1 : 0);
  }

  shownPieces(): Int32Array {
    const { isShown } = this;
    const pieces = new Int32Array(this.shown);
    for (let piece = 0, count = 0; count < pieces.length; piece++) if (isShown[piece] === 1) pieces[count++] = piece;
    return pieces;
  }

  erase(): Work {
    return inSlices(this.isShown, PIECES_PER_SLICE, (from, to) => {
      for (let piece = from; piece < to; piece++) this.set(piece, false);
    });
  }

  set(piece: number, isShown: boolean): void {
    if ((this.isShown[piece] === 1) === isShown) return;
    this.isShown[piece] = isShown ? 1 : 0;
    const change = isShown ? 1 : -1;
    this.shown += change;
    const from = this.links.pairs[piece];
    const to = this.links.pairs[piece ^ 1];
    if (from === to) this.count(from, change, 0);
    else if (this.isShown[piece ^ 1] === 0) {
      this.write(this.edges, from, to, isShown);
      this.count(from, change, change);
    } else {
      this.write(this.edges, to, from, !isShown);
      this.count(to, 0, -change);
      this.count(from, change, 0);
      if (this.bridges) this.writeBridge(this.bridges, from, to, isShown);
    }
  }

  private writeBridge(table: ShapeTable, a: number, b: number, isThere: boolean): void {
    const { pairs } = this.sites;
    const isInOrder = (pairs[2 * a] - pairs[2 * b] || pairs[2 * a + 1] - pairs[2 * b + 1]) < 0;
    this.write(table, isInOrder ? a : b, isInOrder ? b : a, isThere);
  }

  private write(table: ShapeTable, from: number, to: number, isThere: boolean): void {
    const { pairs } = this.sites;
    if (isThere) table.put(pairs[2 * from], pairs[2 * from + 1], pairs[2 * to], pairs[2 * to + 1]);
    else table.delete(pairs[2 * from], pairs[2 * from + 1], pairs[2 * to], pairs[2 * to + 1]);
  }

  private count(site: number, pieces: number, edges: number): void {
    const { counts } = this;
    const wasOutlier = this.isOutlier(site);
    counts[2 * site] += pieces;
    counts[2 * site + 1] += edges;
    if (this.isOutlier(site) === wasOutlier) return;
    const { pairs } = this.sites;
    if (wasOutlier) this.outliers.delete(pairs[2 * site], pairs[2 * site + 1]);
    else this.outliers.put(pairs[2 * site], pairs[2 * site + 1]);
  }

  private isOutlier(site: number): boolean {
    return this.counts[2 * site] > 0 && this.counts[2 * site + 1] === 0;
  }
}
