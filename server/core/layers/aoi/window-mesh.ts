import { scratch } from '../../../../protocol/scratch.ts';
import { IntList } from '../../geometry/arrays.ts';
import { alongCurve } from '../../geometry/triangulation/hilbert.ts';
import { scrambled } from '../../geometry/triangulation/scrambled.ts';
import { copyInSlices, growInSlices, inSlices } from '../../geometry/slices.ts';
import { Triangulation } from '../../geometry/triangulation/triangulation.ts';
import type { Work } from '../../geometry/work.ts';
import type { RowChanges, Selection } from '../../store/selection.ts';
import { countRuns, SiteTable } from '../site-table.ts';

const LOOKUPS_PER_SLICE = 8192;
const CHANGES_PER_SLICE = 512;
/** A little over what one insertion or removal usually writes. */
const JOURNAL_PER_CHANGE = 30;
/** The history may hold this many integers, and two more for each site. */
const LEAST_HISTORY = 16_384;
/** What a step costs the history beyond its arrays, in integers. */
const STEP_OVERHEAD = 128;

/** One change of the triangulation. */
interface Step {
  /** The revision that it started from. */
  readonly from: number;
  /** The mesh's journal. */
  readonly journal: Int32Array<ArrayBuffer>;
  readonly removed: Int32Array;
  /** Whether a copy of the mesh has it too. */
  isShared?: boolean;
}

const weightOf = ({ journal, removed }: Step): number =>
  (journal.buffer.byteLength + removed.buffer.byteLength) / 4 + STEP_OVERHEAD;
let revisions = 0;

/**
 * The triangulation of a window's sites, with its recent history, from which each view catches up when it is ready.
 * A removed site keeps its vertex and position for as long as the history mentions it.
 */
export class WindowMesh {
  readonly triangulation: Triangulation;
  readonly sites: SiteTable;
  /** The events whose sites it holds. */
  selection: Selection;
  /** Meshes of one revision have the same triangles and vertices under the same numbers. */
  revision = ++revisions;
  /** How many windows and running updates rely on it. With more than one, it must not change. */
  users = 0;
  /** By vertex: the events there, then the steps of the history that removed it. */
  private counts: Int32Array;
  private history: Step[] = [];
  private historyWeight = 0;
  /** A forgotten journal's memory. A stream that took a new one for each step would set off full garbage collections. */
  private spareJournal: Int32Array<ArrayBuffer> | undefined;

  private constructor(selection: Selection, triangulation: Triangulation, sites: SiteTable, counts: Int32Array) {
    this.selection = selection;
    this.triangulation = triangulation;
    this.sites = sites;
    this.counts = counts;
  }

  static *build(selection: Selection): Work<WindowMesh> {
    const rows = yield* selection.listing();
    const points = yield* alongCurve(selection.store.x, selection.store.y, rows);
    const mostSites = yield* countRuns(points);
    const sites = yield* SiteTable.sizedFor(mostSites);
    const [xy, counts] = [new Int32Array(2 * mostSites + 2), new Int32Array(2 * mostSites + 2)];
    yield* inSlices(rows, LOOKUPS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        const vertex = sites.findOrAdd(points[3 * i], points[3 * i + 1]);
        xy[2 * vertex] = points[3 * i];
        xy[2 * vertex + 1] = points[3 * i + 1];
        counts[2 * vertex]++;
      }
    });
    return new WindowMesh(selection, yield* Triangulation.build(xy.subarray(0, 2 * sites.vertices)), sites, counts);
  }

  get bytes(): number {
    const journals = 4 * this.historyWeight + (this.spareJournal?.byteLength ?? 0);
    return this.triangulation.bytes + this.sites.bytes + this.counts.byteLength + journals;
  }

  /** The vertex of each event, whose site must be present or in the history. */
  verticesOf(rows: Int32Array): Int32Array {
    const { x, y } = this.selection.store;
    const vertices = scratch(Int32Array, rows.length);
    for (let i = 0; i < rows.length; i++) vertices[i] = this.sites.find(x[rows[i]], y[rows[i]]);
    return vertices;
  }

  /** The journals that lead from a revision to this one, oldest first. Undefined if the history does not reach it. */
  journalsSince(revision: number): Int32Array[] | undefined {
    if (revision === this.revision) return [];
    const first = this.history.findLastIndex(({ from }) => from === revision);
    return first < 0 ? undefined : this.history.slice(first).map(({ journal }) => journal);
  }

  /** Inserts and removes sites in place. The mesh is unfit to read until the work is done. */
  *apply({ entered, left }: RowChanges): Work {
    const { triangulation } = this;
    const [journal, removed, size] = [new IntList(), new IntList(), triangulation.size];
    const { x, y } = this.selection.store;
    // Along the curve, the search for one site's place can start where the last one ended.
    const arrivals = yield* alongCurve(x, y, entered);
    const vertices = yield* this.sites.reserving(entered.length);
    yield* triangulation.mesh.reserving(vertices);
    this.counts = yield* growInSlices(this.counts, 2 * vertices);
    journal.items = this.roomForJournal(JOURNAL_PER_CHANGE * (entered.length + left.length));
    triangulation.mesh.journal = journal;
    // Arrivals go first, so that a site that only swaps one event for another is left alone.
    yield* inSlices(entered, CHANGES_PER_SLICE, (from, to) => this.enter(arrivals.subarray(3 * from, 3 * to)));
    const leavers = yield* scrambled(left);
    yield* inSlices(leavers, CHANGES_PER_SLICE, (from, to) => this.leave(leavers.subarray(from, to), removed));
    triangulation.mesh.journal = undefined;
    if (removed.length === 0 && triangulation.size === size) return;
    this.remember({ from: this.revision, journal: journal.items.subarray(0, journal.length), removed: removed.view() });
    this.revision = ++revisions;
  }

  *copy(): Work<WindowMesh> {
    const [triangulation, sites] = [yield* this.triangulation.copy(), yield* this.sites.copy()];
    const copy = new WindowMesh(this.selection, triangulation, sites, yield* copyInSlices(this.counts));
    copy.revision = this.revision;
    for (const step of this.history) step.isShared = true;
    copy.history = this.history.slice();
    copy.historyWeight = this.historyWeight;
    return copy;
  }

  private roomForJournal(length: number): Int32Array<ArrayBuffer> {
    const spare = this.spareJournal;
    this.spareJournal = undefined;
    return spare && spare.length >= 0.95 * length && spare.length <= 2 * length ? spare : new Int32Array(length);
  }

  private enter(points: Int32Array): void {
    const { triangulation, sites, counts } = this;
    const vertices = scratch(Int32Array, points.length / 3);
    for (let i = 0; i < vertices.length; i++) vertices[i] = sites.findOrAdd(points[3 * i], points[3 * i + 1]);
    let added = 0;
    for (let i = 0; i < vertices.length; i++) {
      if (counts[2 * vertices[i]]++ > 0) continue;
      triangulation.mesh.place(vertices[i], points[3 * i], points[3 * i + 1]);
      vertices[added++] = vertices[i];
    }
    triangulation.insertAll(vertices.subarray(0, added));
  }

  private leave(rows: Int32Array, removed: IntList): void {
    const { counts } = this;
    const start = removed.length;
    const vertices = this.verticesOf(rows);
    for (let i = 0; i < vertices.length; i++) {
      if (--counts[2 * vertices[i]] > 0) continue;
      counts[2 * vertices[i] + 1]++;
      removed.push(vertices[i]);
    }
    this.triangulation.removeAll(removed.view().subarray(start));
  }

  /** Adds a step, and forgets the oldest ones if the history has grown too large. The newest always stays. */
  private remember(step: Step): void {
    const { history, counts, triangulation } = this;
    const { xy } = triangulation.mesh;
    history.push(step);
    this.historyWeight += weightOf(step);
    while (history.length > 1 && this.historyWeight > LEAST_HISTORY + 2 * triangulation.size) {
      const [oldest] = history.splice(0, 1);
      this.historyWeight -= weightOf(oldest);
      if (!oldest.isShared) this.spareJournal = new Int32Array(oldest.journal.buffer);
      for (const vertex of oldest.removed) {
        const isForgotten = --counts[2 * vertex + 1] === 0 && counts[2 * vertex] === 0;
        if (isForgotten) this.sites.delete(xy[2 * vertex], xy[2 * vertex + 1]);
      }
    }
  }
}
