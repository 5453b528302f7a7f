import type { AtomSet } from '../../../protocol/atoms/set.ts';
import type { AtomTable } from '../../../protocol/atoms/table.ts';
import { NONE, PairIds } from '../../geometry/pair-ids.ts';
import { PIECE, type Pieces } from '../../geometry/alpha/pieces.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import { inSlices } from '../../geometry/triangulation/slices.ts';
import type { Work } from '../../geometry/work.ts';

export const PIECES_PER_SLICE = 4096;
/** Numbers are never used again, so a drawing is worn out once it has this many for each piece shown, and SPARE more. */
const MOST_NUMBERS_PER_PIECE = 4;
const SPARE_NUMBERS = 8192;

/**
 * Keeps atoms equal to a set of pieces. A piece whose reverse is absent is a boundary edge, a pair is a bridge, and a site
 * where pieces start but no boundary edge does is an outlier.
 */
export class Drawing {
  readonly hasBridges: boolean;
  private readonly edges: AtomTable;
  private readonly bridges: AtomTable;
  private readonly outliers: AtomTable;
  private readonly sites = new PairIds();
  /** Pairs of sites, the lesser number first. Link i is piece 2i in that direction, and piece 2i + 1 in the other. */
  private readonly links = new PairIds();
  private isShown = new Uint8Array(0);
  private shown = 0;
  /** For each site, how many pieces start there, then how many boundary edges. */
  private counts = new Int32Array(0);

  /** Starts by clearing the atoms. */
  constructor(atoms: AtomSet, hasBridges: boolean) {
    atoms.clear();
    this.hasBridges = hasBridges;
    this.edges = atoms.table('edges');
    this.bridges = atoms.table('bridges');
    this.outliers = atoms.table('outliers');
  }

  get bytes(): number {
    return this.sites.bytes + this.links.bytes + this.isShown.byteLength + this.counts.byteLength;
  }

  /** How many pieces it shows. */
  get size(): number {
    return this.shown;
  }

  /** Whether it can go on to the next answer, or that is better drawn afresh. */
  suits(hasBridges: boolean): boolean {
    return hasBridges === this.hasBridges && this.links.size <= MOST_NUMBERS_PER_PIECE * this.shown + SPARE_NUMBERS;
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

  showAll({ values, count }: Pieces): Work {
    return inSlices({ length: count }, PIECES_PER_SLICE, (from, to) => {
      for (let at = PIECE * from; at < PIECE * to; at += PIECE) this.set(this.numberOf(values, at), true);
    });
  }

  hideAll({ values, count }: Pieces): Work {
    const { sites, links } = this;
    return inSlices({ length: count }, PIECES_PER_SLICE, (first, end) => {
      for (let at = PIECE * first; at < PIECE * end; at += PIECE) {
        const from = sites.find(values[at], values[at + 1]);
        const to = sites.find(values[at + 2], values[at + 3]);
        const link = links.find(Math.min(from, to), Math.max(from, to));
        if (link !== NONE) this.set(2 * link + (from > to ? 1 : 0), false);
      }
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
      if (this.hasBridges) this.writeBridge(from, to, isShown);
    }
  }

  private writeBridge(a: number, b: number, isThere: boolean): void {
    const { pairs } = this.sites;
    const isInOrder = (pairs[2 * a] - pairs[2 * b] || pairs[2 * a + 1] - pairs[2 * b + 1]) < 0;
    this.write(this.bridges, isInOrder ? a : b, isInOrder ? b : a, isThere);
  }

  private write(table: AtomTable, from: number, to: number, isThere: boolean): void {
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
