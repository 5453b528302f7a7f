import { scrambled } from '../triangulation/scrambled.ts';
import { IntList } from '../arrays.ts';
import { alongCurve } from '../triangulation/hilbert.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';
import { ChiMesh, type Family, type FinishedChi } from './chi-mesh.ts';
import type { Depth } from './lengths.ts';

/** A group this small is worked out afresh on any change, and keeps no mesh. */
const FEW = 24;
/** Inserting or removing this share of the sites costs about as much as triangulating them afresh. */
export const REBUILD_SHARE = 0.4;
const CHANGES_PER_SLICE = 256;
const COPIES_PER_SLICE = 1 << 15;
/** Roughly what a group's objects take besides their arrays. */
const OVERHEAD = 1200;
const NO_SITE = -1;

/** By site: its position, and its vertex in its group. */
export interface Roster {
  readonly x: Int32Array;
  readonly y: Int32Array;
  readonly vertexOf: Int32Array;
}

/** The sites that one polygon goes round. They join and leave one by one, and `settle` then brings the shape up to date. */
export class SiteGroup {
  size = 0;
  /** Absent while the sites are few and have no triangle. */
  private shape: ChiMesh | FinishedChi | undefined;
  /** What `trace` last gave, until the sites change. */
  family: Family | undefined;
  /** By vertex, its site or NO_SITE. */
  private sites = new IntList();
  private unused: number[] = [];
  private joining = new IntList();
  private leaving = new IntList();

  get bytes(): number {
    return OVERHEAD + this.sites.items.byteLength + (this.shape?.bytes ?? 0);
  }

  get isFlat(): boolean {
    return this.shape instanceof ChiMesh ? this.shape.isFlat : !this.shape;
  }

  join(site: number): void {
    this.joining.push(site);
    this.size++;
  }

  leave(vertex: number): void {
    this.sites.items[vertex] = NO_SITE;
    this.leaving.push(vertex);
    this.size--;
  }

  /** Calls `mark` on the sites that joined, and on all the others too if the polygon came or went. */
  *settle(roster: Roster, mark: (site: number, isOutlier: boolean) => void): Work {
    const { shape, size, isFlat: wasFlat } = this;
    const [joining, leaving] = [this.joining.view(), this.leaving.view()];
    [this.joining, this.leaving] = [new IntList(), new IntList()];
    this.family = undefined;
    if (shape instanceof ChiMesh && joining.length + leaving.length <= REBUILD_SHARE * size) {
      yield* this.edit(shape, joining, yield* scrambled(leaving), roster);
    } else yield* this.rebuild(joining, roster);
    const { isFlat } = this;
    const sites = isFlat === wasFlat ? joining : this.sites.view();
    yield* inSlices(sites, COPIES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) if (sites[i] !== NO_SITE) mark(sites[i], isFlat);
    });
  }

  /** Gives nothing if it is flat. */
  *trace(depths: readonly Depth[]): Work<Family | undefined> {
    const { shape } = this;
    if (this.isFlat) return undefined;
    return (this.family = shape instanceof ChiMesh ? yield* shape.trace(depths) : shape?.trace(depths));
  }

  /** It must be settled. */
  *copy(): Work<SiteGroup> {
    const copy = new SiteGroup();
    copy.size = this.size;
    copy.shape = this.shape instanceof ChiMesh ? yield* this.shape.copy() : this.shape;
    copy.sites.items = this.sites.items.slice();
    copy.sites.length = this.sites.length;
    copy.unused = this.unused.slice();
    return copy;
  }

  private *edit(mesh: ChiMesh, joining: Int32Array, leaving: Int32Array, { x, y, vertexOf }: Roster): Work {
    const { sites, unused } = this;
    yield* inSlices(leaving, CHANGES_PER_SLICE, (from, to) => {
      mesh.remove(leaving.subarray(from, to));
      for (let i = from; i < to; i++) unused.push(leaving[i]);
    });
    const points = yield* alongCurve(x, y, joining);
    yield* inSlices(joining, CHANGES_PER_SLICE, (from, to) => {
      const vertices = new Int32Array(to - from);
      for (let i = from; i < to; i++) {
        const site = points[3 * i + 2];
        const vertex = unused.pop() ?? sites.length;
        if (vertex === sites.length) sites.push(site);
        else sites.items[vertex] = site;
        vertices[i - from] = vertexOf[site] = vertex;
        mesh.place(vertex, x[site], y[site]);
      }
      mesh.insert(vertices);
    });
  }

  private *rebuild(joining: Int32Array, { x, y, vertexOf }: Roster): Work {
    const { size, sites: old } = this;
    const all = new Int32Array(size);
    all.set(joining);
    let found = joining.length;
    yield* inSlices(old, COPIES_PER_SLICE, (from, to) => {
      for (let vertex = from; vertex < to; vertex++)
        if (old.items[vertex] !== NO_SITE) all[found++] = old.items[vertex];
    });
    const points = yield* alongCurve(x, y, all);
    const [sites, xy] = [new Int32Array(size + 1), new Int32Array(2 * size + 2)];
    sites[0] = NO_SITE;
    yield* inSlices(all, COPIES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        xy[2 * i + 2] = points[3 * i];
        xy[2 * i + 3] = points[3 * i + 1];
        sites[i + 1] = points[3 * i + 2];
        vertexOf[sites[i + 1]] = i + 1;
      }
    });
    this.sites.items = sites;
    this.sites.length = sites.length;
    this.unused = [];
    const mesh = size < 3 ? undefined : yield* ChiMesh.build(xy);
    if (size > FEW) this.shape = mesh;
    else this.shape = mesh && !mesh.isFlat ? yield* mesh.finish() : undefined;
  }
}
