import { withCapacity } from '../../geometry/arrays.ts';

// A triangle's state is in the low bits of its mark.
export const STATE = 7;
export const UNMATCHED = 0;
export const KEPT = 1;
/** New, or written anew by the mesh, and not yet tested. */
export const UNTESTED = 2;
/** Plus 0, 1 or 2: the edge that it was dug through. */
export const DUG = 3;
/** Shifted left by 0, 1 or 2: the atoms show that edge. */
export const SHOWN = 8;

// The bits of a site's mark.
export const MATCHING = 1;
/** The atoms show it as an outlier. */
export const OUTLIER = 2;
/** It is listed to be looked at before the update ends. */
export const DOUBTED = 4;
/** It is doubted, and was inserted since the last answer, so all its triangles are in the journals. */
export const INSERTED = 8;

/** What one view knows of a mesh. A byte each keeps it in the cache when the mesh is not. */
export class Marks {
  triangles = new Uint8Array(0);
  sites = new Uint8Array(0);
  /** By vertex, how many events there match. */
  matches = new Int32Array(0);

  get bytes(): number {
    return this.triangles.byteLength + this.sites.byteLength + this.matches.byteLength;
  }

  reserve(triangles: number, vertices: number): void {
    this.triangles = withCapacity(this.triangles, triangles);
    this.sites = withCapacity(this.sites, vertices);
    this.matches = withCapacity(this.matches, vertices);
  }

  clone(): Marks {
    const copy = new Marks();
    copy.triangles = this.triangles.slice();
    copy.sites = this.sites.slice();
    copy.matches = this.matches.slice();
    return copy;
  }
}
