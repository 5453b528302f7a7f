import { withCapacity } from '../arrays.ts';
import { Pace } from '../pace.ts';
import { copyInSlices, inSlices } from '../slices.ts';
import type { Work } from '../work.ts';
import type { Family } from './chi-mesh.ts';
import { SiteGroup } from './group.ts';
import type { Depth } from './lengths.ts';
import { Outliers, type OutlierBlocks } from './outliers.ts';
import { NOISE, type Grouping, type SiteChange } from './site-change.ts';
import { tiersOf, type Box } from './tiers.ts';

const MOVES_PER_SLICE = 8192;
/** In the units of `Pace`. */
const COST = { group: 3000, site: 100, edge: 30, depth: 60, visit: 10 };

/** The shapes at one version. Later changes leave it as it is. */
export interface Tracing {
  /** One for each group that has a triangle. */
  readonly families: readonly Family[];
  /** By family, its group: a small whole number that mostly lasts while the group does. */
  readonly labels: readonly number[];
  /** By family. The polygons of different families in one tier do not meet. */
  readonly tiers: Int32Array;
  readonly outliers: OutlierBlocks;
  readonly outlierCount: number;
}

/** The χ-shapes of changing sites: of all together, or of each group that they are put in. */
export class ChiShapes {
  /** As of the last `trace`. */
  bytes = 0;
  private readonly groups = new Map<number, SiteGroup>();
  private outliers = new Outliers();
  private blocks: OutlierBlocks = [];
  /** By site. */
  private labels = new Int32Array(0);
  private vertexOf = new Int32Array(0);
  /** The families' boxes as they were when `tiers` was worked out. */
  private boxes: readonly Box[] = [];
  private tiers: Int32Array = new Int32Array(0);
  /** The depths of the groups' families, as JSON. */
  private traced = '';

  /** With no grouping, every site is in one group. */
  *apply({ x, y, added, removed }: SiteChange, grouping?: Grouping): Work {
    const { groups, outliers } = this;
    const labels = (this.labels = withCapacity(this.labels, x.length, NOISE));
    const vertexOf = (this.vertexOf = withCapacity(this.vertexOf, x.length));
    const changed = new Map<number, SiteGroup>();
    const groupOf = (label: number): SiteGroup => {
      let group = changed.get(label);
      if (!group) changed.set(label, (group = groups.get(label) ?? new SiteGroup()));
      return group;
    };
    const move = (site: number, label: number): void => {
      if (labels[site] !== NOISE) groupOf(labels[site]).leave(vertexOf[site]);
      if (label !== NOISE) groupOf(label).join(site);
      labels[site] = label;
    };
    yield* inSlices(removed, MOVES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        move(removed[i], NOISE);
        outliers.mark(removed[i], false);
      }
    });
    const moved = grouping?.moved ?? added;
    yield* inSlices(moved, grouping ? MOVES_PER_SLICE / 8 : MOVES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        move(moved[i], grouping ? grouping.labels[moved[i]] : 0);
        if (labels[moved[i]] === NOISE) outliers.mark(moved[i], true);
      }
    });

    const pace = new Pace();
    const mark = outliers.mark.bind(outliers);
    for (const [label, group] of changed) {
      if (group.size === 0) groups.delete(label);
      else {
        groups.set(label, group);
        yield* group.settle({ x, y, vertexOf }, mark);
      }
      if (pace.isDueAfter(COST.group + COST.site * group.size) && changed.size > 1) yield;
    }
    this.blocks = yield* outliers.snapshot(x, y);
  }

  *trace(depths: readonly Depth[]): Work<Tracing> {
    const families: Family[] = [];
    const labels: number[] = [];
    const pace = new Pace();
    const traced = JSON.stringify(depths);
    const isSameDepths = traced === this.traced;
    this.traced = traced;
    let bytes = this.outliers.bytes + this.labels.byteLength + this.vertexOf.byteLength;
    let isTiered = true;
    for (const [label, group] of this.groups) {
      if (pace.isDueAfter(COST.visit)) yield;
      let { family } = group;
      if (!family || !isSameDepths) {
        const known = family?.order.sizeAfter(family.order.steps) ?? 0;
        family = yield* group.trace(depths);
        const recorded = (family?.order.sizeAfter(family.order.steps) ?? 0) - known;
        pace.spent += COST.depth * depths.length + COST.edge * recorded + group.size / 4;
      }
      bytes += group.bytes;
      if (!family) continue;
      isTiered &&= families.length < this.boxes.length && family.box.equals(this.boxes[families.length]);
      families.push(family);
      labels.push(label);
    }
    if (!isTiered || families.length !== this.boxes.length) {
      this.boxes = families.map(({ box }) => box);
      this.tiers = yield* tiersOf(this.boxes);
    }
    this.bytes = bytes;
    return { families, labels, tiers: this.tiers, outliers: this.blocks, outlierCount: this.outliers.size };
  }

  *copy(): Work<ChiShapes> {
    const copy = new ChiShapes();
    const pace = new Pace();
    for (const [label, group] of this.groups) {
      copy.groups.set(label, yield* group.copy());
      if (pace.isDueAfter(COST.group + group.size)) yield;
    }
    copy.bytes = this.bytes;
    copy.outliers = this.outliers.copy();
    copy.blocks = this.blocks;
    copy.labels = yield* copyInSlices(this.labels);
    copy.vertexOf = yield* copyInSlices(this.vertexOf);
    return copy;
  }
}
