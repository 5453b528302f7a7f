import { withCapacity } from '../arrays.ts';
import { nextEdge, previousEdge, type Mesh } from '../triangulation/mesh.ts';
import { compareSites } from '../triangulation/predicates.ts';
import { compareLengths, doubledArea, ROUNDING } from '../vectors.ts';

/** Half-edges in the order of removal: the longest, then the one with the larger triangle, then the smaller ends. */
export class EdgeHeap {
  size = 0;
  private readonly mesh: Mesh;
  /** An entry is a squared length, which may be rounded, a half-edge, and the caller's tag. */
  private entries = new Float64Array(48);

  /** The triangles of the half-edges in the heap must not change. */
  constructor(mesh: Mesh) {
    this.mesh = mesh;
  }

  get bytes(): number {
    return this.entries.byteLength;
  }

  get first(): number {
    return this.entries[1] | 0;
  }

  get firstTag(): number {
    return this.entries[2] | 0;
  }

  push(edge: number, tag: number): void {
    this.entries = withCapacity(this.entries, 3 * this.size + 3);
    const [dx, dy] = [alongEdge(this.mesh, edge, 0), alongEdge(this.mesh, edge, 1)];
    this.rise(this.size++, dx * dx + dy * dy, edge, tag);
  }

  /** Sinks the gap to a leaf and lets the last entry rise from there, which takes half the comparisons. */
  pop(): void {
    const { entries } = this;
    const last = --this.size;
    let gap = 0;
    for (let child = 1; child < last; child = 2 * gap + 1) {
      if (child + 1 < last && this.precedes(entries[3 * child + 3], entries[3 * child + 4] | 0, child)) child++;
      this.move(child, gap);
      gap = child;
    }
    if (last > 0) this.rise(gap, entries[3 * last], entries[3 * last + 1] | 0, entries[3 * last + 2]);
  }

  private rise(gap: number, key: number, edge: number, tag: number): void {
    for (; gap > 0 && this.precedes(key, edge, (gap - 1) >> 1); gap = (gap - 1) >> 1) this.move((gap - 1) >> 1, gap);
    const { entries } = this;
    entries[3 * gap] = key;
    entries[3 * gap + 1] = edge;
    entries[3 * gap + 2] = tag;
  }

  private move(from: number, to: number): void {
    const { entries } = this;
    entries[3 * to] = entries[3 * from];
    entries[3 * to + 1] = entries[3 * from + 1];
    entries[3 * to + 2] = entries[3 * from + 2];
  }

  private precedes(key: number, edge: number, place: number): boolean {
    const lead = key - this.entries[3 * place];
    if (Math.abs(lead) > ROUNDING * key) return lead > 0;
    return exactlyPrecedes(this.mesh, edge, this.entries[3 * place + 1] | 0);
  }
}

/** How far a half-edge runs in x (axis 0) or y (axis 1). */
export function alongEdge({ xy, corners }: Mesh, edge: number, axis: 0 | 1): number {
  return xy[2 * corners[nextEdge(edge)] + axis] - xy[2 * corners[edge] + axis];
}

function areaBehind(mesh: Mesh, edge: number): number | bigint {
  const back = previousEdge(edge);
  const [dx, dy] = [alongEdge(mesh, edge, 0), alongEdge(mesh, edge, 1)];
  return doubledArea(alongEdge(mesh, back, 0), alongEdge(mesh, back, 1), dx, dy);
}

/** The smaller end if `sign` is 1, and the greater if it is -1. */
function endOf({ xy, corners }: Mesh, edge: number, sign: 1 | -1): number {
  const [from, to] = [corners[edge], corners[nextEdge(edge)]];
  return sign * compareSites(xy, from, to) < 0 ? from : to;
}

function exactlyPrecedes(mesh: Mesh, a: number, b: number): boolean {
  const [dx, dy] = [alongEdge(mesh, a, 0), alongEdge(mesh, a, 1)];
  const lead = compareLengths(dx, dy, alongEdge(mesh, b, 0), alongEdge(mesh, b, 1));
  if (lead !== 0) return lead > 0;
  const [area, otherArea] = [areaBehind(mesh, a), areaBehind(mesh, b)];
  if (area > otherArea) return true;
  if (area < otherArea) return false;
  const bySmaller = compareSites(mesh.xy, endOf(mesh, a, 1), endOf(mesh, b, 1));
  return (bySmaller || compareSites(mesh.xy, endOf(mesh, a, -1), endOf(mesh, b, -1))) < 0;
}
