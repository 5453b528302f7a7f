import { IntList } from '../../geometry/arrays.ts';
import { INFINITE, NONE } from '../../geometry/triangulation/mesh.ts';
import { DOUBTED, INSERTED, KEPT, MATCHING, OUTLIER, UNTESTED, type Marks } from './marks.ts';
import type { Outline } from './outline.ts';

/**
 * Carries a view's marks through the mesh's journals. Most changes replace triangles deep inside a region with others
 * there, which the marks alone can tell, so the mesh is not read.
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
      if (isPlain && !this.isFlat && this.isDeepInside(journal, start, end)) {
        for (let entry = start; entry < end; entry += 4) this.triangles[journal[entry]] = KEPT;
      } else for (let entry = start; entry < end; entry += 4) this.retract(journal, entry);
    }
  }

  /** Whether a change replaced triangles, and all were kept and showed no edge. An unused one's mark means nothing. */
  private isDeepInside(journal: Int32Array, start: number, end: number): boolean {
    for (let entry = start; entry < end; entry += 4) {
      const wasUnused = journal[entry + 1] === journal[entry + 2];
      if (wasUnused ? entry === start : this.triangles[journal[entry]] !== KEPT) return false;
    }
    return true;
  }

  private retract(journal: Int32Array, entry: number): void {
    this.outline.retract(journal, entry);
    this.triangles[journal[entry]] = UNTESTED;
    this.untested.push(journal[entry]);
    // Otherwise a site that loses a triangle gets another, which is tested.
    if (this.isFlat) for (let i = 1; i <= 3; i++) this.outline.doubt(journal[entry + i]);
  }
}
