import { IntList, withCapacity } from '../../geometry/arrays.ts';
import type { SiteChange } from '../../geometry/chi/site-change.ts';
import { alongCurve } from '../../geometry/triangulation/hilbert.ts';
import { copyInSlices, inSlices } from '../../geometry/slices.ts';
import type { Work } from '../../geometry/work.ts';
import type { RowChanges } from '../../store/selection.ts';
import type { Store } from '../../store/store.ts';
import { countRuns, SiteTable } from '../site-table.ts';

const LOOKUPS_PER_SLICE = 4096;

/** Turns events that come and go into sites that do. */
export class Sites {
  events = 0;
  private table = new SiteTable();
  /** By site. */
  private x = new Int32Array(0);
  private y = new Int32Array(0);
  private counts = new Int32Array(0);

  get bytes(): number {
    return this.table.bytes + 3 * this.counts.byteLength;
  }

  /** How many sites its arrays are sized for. They never shrink. */
  get capacity(): number {
    return this.counts.length;
  }

  *apply(store: Store, { entered, left }: RowChanges): Work<SiteChange> {
    const [added, removed] = [new IntList(), new IntList()];
    // Sites that are numbered along a curve lie near their neighbours in memory.
    const points = yield* alongCurve(store.x, store.y, entered);
    if (this.capacity === 0) yield* this.sizeFor(points);
    const { table } = this;
    // Arrivals go first, so that a site that only swaps one event for another is left alone.
    yield* inSlices(entered, LOOKUPS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        const site = table.findOrAdd(points[3 * i], points[3 * i + 1]);
        if (site === this.capacity) this.reserve(site + 1);
        if (this.counts[site]++ > 0) continue;
        this.x[site] = points[3 * i];
        this.y[site] = points[3 * i + 1];
        added.push(site);
      }
    });
    const { x, y, counts } = this;
    yield* inSlices(left, LOOKUPS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        const site = table.find(store.x[left[i]], store.y[left[i]]);
        if (--counts[site] > 0) continue;
        table.delete(x[site], y[site]);
        removed.push(site);
      }
    });
    this.events += entered.length - left.length;
    return { x, y, added: added.view(), removed: removed.view() };
  }

  *copy(): Work<Sites> {
    const copy = new Sites();
    copy.events = this.events;
    copy.table = yield* this.table.copy();
    for (const name of ['x', 'y', 'counts'] as const) copy[name] = yield* copyInSlices(this[name]);
    return copy;
  }

  private *sizeFor(points: Int32Array): Work {
    const sites = yield* countRuns(points);
    this.table = yield* SiteTable.sizedFor(sites);
    this.reserve(sites + 1);
  }

  private reserve(length: number): void {
    for (const name of ['x', 'y', 'counts'] as const) this[name] = withCapacity(this[name], length);
  }
}
