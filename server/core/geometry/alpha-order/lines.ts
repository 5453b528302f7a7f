import { IntList, withCapacity } from '../arrays.ts';
import type { Pace } from '../pace.ts';
import { scrambled } from '../triangulation/scrambled.ts';
import type { Work } from '../work.ts';
import { Arc } from './arcs.ts';
import { OrderLimitError, type OrderLimits } from './limits.ts';
import { Segment } from './segment.ts';
import type { Quad, SiteTree } from './site-tree.ts';
import { DiscSweep } from './survey.ts';

/** So many sites of a leaf are first tried all at once. */
const GROUP = 3;
const UNITS_PER_SITE = 20;
const UNITS_PER_LINE = 60;
/** The sites that a forecast surveys, and by how many standard errors it must be past the limit. */
const [SAMPLE, CERTAINTY] = [400, 4];

export type LineListener = (line: Segment, isThere: boolean) => void;

/** Keeps the directed edges whose disc holds exactly `order` − 1 sites, as the sites of a tree come and go. */
export class Lines {
  size = 0;
  private readonly tree: SiteTree;
  private readonly radius: number;
  private readonly mostLines: number;
  private readonly pace: Pace;
  private readonly onChange: LineListener;
  private readonly survey: DiscSweep;
  private readonly arc = new Arc();
  /** By site. */
  private readonly leaving = new Map<number, Segment[]>();
  private isStale = new Uint8Array(0);
  private readonly staleLeaves = new Set<Quad>();

  constructor(
    tree: SiteTree,
    { radius, order, limits }: { radius: number; order: number; limits: OrderLimits },
    pace: Pace,
    onChange: LineListener,
  ) {
    this.tree = tree;
    this.radius = radius;
    this.mostLines = limits.lines;
    this.pace = pace;
    this.onChange = onChange;
    this.survey = new DiscSweep(tree, radius, order, limits.neighbours, pace);
  }

  /** Catches up with the sites that the tree has gained and lost. */
  *follow(born: IntList, dead: IntList): Work {
    const { tree, pace, staleLeaves } = this;
    this.isStale = withCapacity(this.isStale, tree.numbered);
    const isAllNew = born.length === tree.size;
    for (const site of dead.view()) {
      this.replace(site, []);
      this.disturb(tree.root, tree.xy[2 * site], tree.xy[2 * site + 1], false);
      if (pace.isDueAfter()) yield;
    }
    if (isAllNew && born.length > 10 * SAMPLE) yield* this.forecast(born.view());
    if (isAllNew) this.isStale.fill(1);
    else {
      for (const site of born.view()) {
        const [x, y] = [tree.xy[2 * site], tree.xy[2 * site + 1]];
        this.isStale[site] = 1;
        staleLeaves.add(tree.leafAt(x, y));
        this.disturb(tree.root, x, y, true);
        if (pace.isDueAfter()) yield;
      }
    }
    for (const leaf of isAllNew ? tree.leavesIn(tree.root) : staleLeaves) {
      const sites = leaf.sites.filter((site) => this.isStale[site] === 1);
      if (sites.length < GROUP || !this.bury(leaf, sites)) {
        for (const site of sites) {
          this.note(site, this.survey.lineEnds(leaf, tree.xy[2 * site], tree.xy[2 * site + 1]), this.survey.openings);
          if (pace.isDueAfter()) yield;
        }
      }
      tree.summarise(leaf);
      if (pace.isDueAfter()) yield;
    }
    if (isAllNew) this.isStale.fill(0);
    staleLeaves.clear();
  }

  /** Refuses a shape that will clearly have too many lines, before the seconds that it would take to find them. */
  private *forecast(sites: Int32Array): Work {
    const { tree } = this;
    let [sum, squares] = [0, 0];
    for (const site of (yield* scrambled(sites)).subarray(0, SAMPLE)) {
      const [x, y] = [tree.xy[2 * site], tree.xy[2 * site + 1]];
      const lines = this.survey.lineEnds(tree.leafAt(x, y), x, y).length / 2;
      sum += lines;
      squares += lines * lines;
      if (this.pace.isDueAfter()) yield;
    }
    const error = Math.sqrt(squares - (sum * sum) / SAMPLE);
    if (((sum - CERTAINTY * error) / SAMPLE) * sites.length > this.mostLines) throw new OrderLimitError('lines');
  }

  /** Marks the sites that have an open disc which a new site may be in, or that may have had a lost one as a witness. */
  private disturb(quad: Quad, x: number, y: number, isBorn: boolean): void {
    const { tree, arc, radius, isStale } = this;
    this.pace.spent += 2;
    if (isBorn && quad.openings === 0) return;
    const reach = isBorn ? 2 * radius + 1 : quad.reach;
    if (quad.squaredDistanceTo(x, y) > reach * reach) return;
    if (quad.children) for (const child of quad.children) this.disturb(child, x, y, isBorn);
    this.pace.spent += 2 * quad.sites.length;
    for (const site of quad.sites) {
      if (isStale[site] === 1) continue;
      const dx = x - tree.xy[2 * site];
      const dy = y - tree.xy[2 * site + 1];
      const isDisturbed = isBorn
        ? tree.openings[site] !== 0 && arc.aim(dx, dy, radius, 0) && (arc.sectors & tree.openings[site]) !== 0
        : dx * dx + dy * dy <= tree.reach[site] * tree.reach[site];
      if (!isDisturbed) continue;
      isStale[site] = 1;
      this.staleLeaves.add(quad);
    }
  }

  /** Settles the sites with one search, if they are deep enough among others. */
  private bury(leaf: Quad, sites: readonly number[]): boolean {
    const { xy } = this.tree;
    let { maxX: minX, maxY: minY, minX: maxX, minY: maxY } = leaf;
    for (const site of sites) {
      minX = Math.min(minX, xy[2 * site]);
      maxX = Math.max(maxX, xy[2 * site]);
      minY = Math.min(minY, xy[2 * site + 1]);
      maxY = Math.max(maxY, xy[2 * site + 1]);
    }
    const spread = Math.sqrt((maxX - minX) ** 2 + (maxY - minY) ** 2) / 2 + 1;
    if (!this.survey.isBuried(leaf, (minX + maxX) / 2, (minY + maxY) / 2, spread)) return false;
    for (const site of sites) this.note(site, [], 0);
    return true;
  }

  private note(site: number, ends: readonly number[], openings: number): void {
    const { tree } = this;
    this.isStale[site] = 0;
    this.pace.spent += UNITS_PER_SITE;
    // A site with nothing open had no line.
    if (openings !== 0 || tree.openings[site] !== 0) this.replace(site, ends);
    tree.reach[site] = this.survey.reach;
    tree.openings[site] = openings;
  }

  private replace(site: number, ends: readonly number[]): void {
    const before = this.leaving.get(site) ?? [];
    if (before.length + ends.length === 0) return;
    const { xy } = this.tree;
    const after = Array.from({ length: ends.length / 2 }, (_, i) => {
      const [x, y] = [ends[2 * i], ends[2 * i + 1]];
      return before.find(({ x2, y2 }) => x2 === x && y2 === y) ?? new Segment(xy[2 * site], xy[2 * site + 1], x, y);
    });
    for (const line of before) if (!after.includes(line)) this.onChange(line, false);
    for (const line of after) if (!before.includes(line)) this.onChange(line, true);
    if (after.length > 0) this.leaving.set(site, after);
    else this.leaving.delete(site);
    this.pace.spent += UNITS_PER_LINE * (before.length + after.length);
    if ((this.size += after.length - before.length) > this.mostLines) throw new OrderLimitError('lines');
  }
}
