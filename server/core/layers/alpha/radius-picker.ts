import { radiusFor } from '../../geometry/alpha/auto-radius.ts';
import { SiteSample, type Sample } from '../../geometry/alpha/site-sample.ts';
import { snapTo } from '../../geometry/alpha/snap.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Selection } from '../../store/selection.ts';
import { crossover } from '../crossover.ts';
import { rowsInSlices, matchingInSlices } from '../row-slices.ts';

/** Keeps one view's automatic radius. It is worked out again only when the sample of the matching sites changes. */
export class RadiusPicker {
  /** The width of the grid that events are moved to first, or 0. */
  readonly snap: number;
  private sites = new SiteSample();
  private selection: Selection | undefined;
  private picked: { readonly sample: Sample; readonly radius: number } | undefined;

  constructor(snap: number) {
    this.snap = snap;
  }

  get bytes(): number {
    return this.sites.bytes;
  }

  *pick(selection: Selection): Work<number> {
    const changes = this.selection && selection.changesSince(this.selection, crossover(selection));
    this.selection = selection;
    if (changes) {
      yield* rowsInSlices(changes.entered, (rows) => this.count(selection, rows, 1));
      yield* rowsInSlices(changes.left, (rows) => this.count(selection, rows, -1));
    }
    if (!changes || this.sites.isExhausted) {
      this.sites = new SiteSample();
      yield* matchingInSlices(selection, (rows) => this.count(selection, rows, 1));
    }
    const sample = this.sites.current();
    if (this.picked?.sample !== sample) this.picked = { sample, radius: yield* radiusFor(sample) };
    return this.picked.radius;
  }

  renumber(renumbering: Renumbering): void {
    this.selection = this.selection?.renumbered(renumbering);
  }

  private count({ store: { x, y } }: Selection, rows: Int32Array, change: number): void {
    const { sites, snap } = this;
    for (let i = 0; i < rows.length; i++) sites.change(snapTo(x[rows[i]], snap), snapTo(y[rows[i]], snap), change);
  }
}
