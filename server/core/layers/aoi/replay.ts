import { IntList } from '../../geometry/arrays.ts';
import { INFINITE, NONE } from '../../geometry/triangulation/mesh.ts';
import { DOUBTED, INSERTED, KEPT, MATCHING, OUTLIER, UNMATCHED, UNTESTED, type Marks } from './marks.ts';
import type { Outline } from './outline.ts';

/**
 * Carries a view's marks through the mesh's journals. Most changes replace triangles deep inside a region, or far from
 * any, with others there, which the marks alone can tell, so the mesh is not read.
 */
export class Replay {
  /** The triangles that were written by any other change. */
  readonly untested = new IntList();
  private readonly triangles: Uint8Array;
  private readonly sites: Uint8Array;
  private readonly outline: Outline;
  private readonly isFlat: boolean;

  /** The sites' marks must say which match now. `isFlat`: the mesh is left with no triangle. */
  constructor({ triangles, sites }: Marks, outline: Outline, isFlat: boolean) {
    this.triangles = triangles;
    this.sites = sites;
    this.outline = outline;
    this.isFlat = isFlat;
  }

  /** Takes in the changes that end between two positions of a journal. */
  read(journal: Int32Array, from: number, to: number): void {
    for (let end = from; end < to; end += 4) {
      if (journal[end] !== NONE) continue;
      let start = end;
      while (start > 0 && journal[start - 4] !== NONE) start -= 4;
      const inserted = journal[end + 1];
      const site = this.sites[inserted];
      if (site & DOUBTED && inserted !== INFINITE) this.sites[inserted] |= INSERTED;
      const isPlain = inserted === INFINITE || (site & (MATCHING | OUTLIER)) === MATCHING;
      if (isPlain && this.replacesOnly(KEPT, journal, start, end)) this.mark(KEPT, journal, start, end);
      else if (this.makesNoMatch(journal, start, end) && this.replacesOnly(UNMATCHED, journal, start, end)) {
        this.mark(UNMATCHED, journal, start, end);
      } else for (let entry = start; entry < end; entry += 4) this.retract(journal, entry);
    }
  }

  /** Whether a change replaced triangles, and all had this mark and showed no edge. An unused one's mark means nothing. */
  private replacesOnly(mark: number, journal: Int32Array, start: number, end: number): boolean {
    if (this.isFlat) return false;
    for (let entry = start; entry < end; entry += 4) {
      const wasUnused = journal[entry + 1] === journal[entry + 2];
      if (wasUnused ? entry === start : this.triangles[journal[entry]] !== mark) return false;
    }
    return true;
  }

  /** Whether no triangle that a change wrote can have three matching corners. */
  private makesNoMatch(journal: Int32Array, start: number, end: number): boolean {
    const { sites } = this;
    const inserted = journal[end + 1];
    if (inserted !== INFINITE) return !(sites[inserted] & MATCHING);
    // Each neighbour of a removed site was a corner of two of its triangles.
    let corners = 0;
    for (let entry = start; entry < end; entry += 4) {
      for (let i = 1; i <= 3; i++) corners += sites[journal[entry + i]] & MATCHING;
    }
    return corners < 6;
  }

  private mark(mark: number, journal: Int32Array, start: number, end: number): void {
    for (let entry = start; entry < end; entry += 4) this.triangles[journal[entry]] = mark;
  }

  private retract(journal: Int32Array, entry: number): void {
    this.outline.retract(journal, entry);
    this.triangles[journal[entry]] = UNTESTED;
    this.untested.push(journal[entry]);
    // Otherwise a site that loses a triangle gets another, which is tested.
    if (this.isFlat) for (let i = 1; i <= 3; i++) this.outline.doubt(journal[entry + i]);
  }
}
