// The dynamic program over all triangulations of a pocket, with each triangle labelled filled or empty. What lies
// beneath a shortcut depends on the rest only through the label of the triangle above it.
import type { Pace } from '../pace.ts';
import { NONE } from '../triangulation/mesh.ts';
import type { Work } from '../work.ts';
import type { Costs } from './costs.ts';
import type { Filling } from './pocket.ts';
import { findShortcut, type Shortcuts } from './shortcuts.ts';

// A shortcut is an edge of the hull if the labels on its two sides differ.
const IS_EDGE_UNDER_EMPTY = 1;
const IS_EDGE_UNDER_FILLED = 2;

class Labelling {
  /** Where a hole may not be split: the shortcut that best closes what is left of it, if any beats filling it. */
  loneHole: { from: number; shortcut: number } | undefined;
  private loneHoleCost: number;
  private readonly shortcuts: Shortcuts;
  private readonly costs: Costs;
  private readonly makesHoles: boolean;
  private readonly wholeCost: number;
  // By shortcut: the least cost of it and all beneath it, by the label above, and the choices that give it.
  private readonly underEmpty: Float64Array;
  private readonly underFilled: Float64Array;
  private readonly flags: Uint8Array;
  private readonly emptyApex: Int32Array;
  private readonly filledApex: Int32Array;
  // By target, for the vertex at hand: its shortcut, and the least cost so far by the label of the triangle beneath.
  private readonly shortcutTo: Int32Array;
  private readonly empty: Float64Array;
  private readonly filled: Float64Array;

  constructor(shortcuts: Shortcuts, costs: Costs, makesHoles: boolean) {
    const [count, size] = [shortcuts.targets.length, shortcuts.starts.length - 1];
    this.shortcuts = shortcuts;
    this.costs = costs;
    this.makesHoles = makesHoles;
    this.loneHoleCost = this.wholeCost = costs.beneath(0, size - 1);
    this.underEmpty = new Float64Array(count);
    this.underFilled = new Float64Array(count);
    this.flags = new Uint8Array(count);
    this.emptyApex = new Int32Array(count);
    this.filledApex = new Int32Array(count);
    this.shortcutTo = new Int32Array(size).fill(count);
    this.empty = new Float64Array(size);
    this.filled = new Float64Array(size);
  }

  begin(from: number): void {
    const { starts, targets } = this.shortcuts;
    for (let shortcut = starts[from]; shortcut < starts[from + 1]; shortcut++) {
      const to = targets[shortcut];
      this.shortcutTo[to] = shortcut;
      this.empty[to] = Infinity;
      this.filled[to] = this.costs.beneath(from, to);
      this.filledApex[shortcut] = NONE;
    }
  }

  /** All the triangles beneath the shortcut have been tried. */
  settle(from: number, shortcut: number): void {
    const to = this.shortcuts.targets[shortcut];
    const [empty, filled, edge] = [this.empty[to], this.filled[to], this.costs.edge(from, to)];
    this.underEmpty[shortcut] = Math.min(empty, filled + edge);
    this.underFilled[shortcut] = Math.min(filled, empty + edge);
    // A tie draws no edge. So even where sums round, no filled island is left that meets the region only at points.
    this.flags[shortcut] =
      (filled + edge < empty ? IS_EDGE_UNDER_EMPTY : 0) | (empty + edge < filled ? IS_EDGE_UNDER_FILLED : 0);
    if (this.makesHoles) return;
    const cost = empty + edge + (this.wholeCost - filled);
    if (cost >= this.loneHoleCost) return;
    this.loneHoleCost = cost;
    this.loneHole = { from, shortcut };
  }

  /** Tries each triangle that has this shortcut as its first side. Three that join up hold nothing between them. */
  extend(from: number, first: number): void {
    const { costs, underEmpty, underFilled, shortcutTo, empty, filled, makesHoles } = this;
    const { starts, targets } = this.shortcuts;
    const apex = targets[first];
    const end = starts[from + 1];
    for (let second = starts[apex]; second < starts[apex + 1]; second++) {
      const to = targets[second];
      const base = shortcutTo[to];
      if (base >= end) continue;
      const ifEmpty = underEmpty[first] + underEmpty[second];
      if (ifEmpty < empty[to]) {
        empty[to] = ifEmpty;
        this.emptyApex[base] = apex;
      }
      if (!makesHoles) continue;
      const ifFilled = underFilled[first] + underFilled[second] + costs.triangle(from, apex, to);
      if (ifFilled < filled[to]) {
        filled[to] = ifFilled;
        this.filledApex[base] = apex;
      }
    }
  }

  /** Follows the choices down from a shortcut. `ring` gathers the outline of the empty space above it, if there is any. */
  *trace(from: number, to: number, ring: number[] | undefined, pace: Pace): Work<number[][]> {
    const holes: number[][] = [];
    const pending = [{ from, to, ring }];
    for (let next = pending.pop(); next; next = pending.pop()) {
      ({ from, to, ring } = next);
      const shortcut = findShortcut(this.shortcuts, from, to);
      if (ring && this.flags[shortcut] & IS_EDGE_UNDER_EMPTY) {
        ring.push(from);
        ring = undefined;
      } else if (!ring && this.flags[shortcut] & IS_EDGE_UNDER_FILLED) holes.push((ring = [to]));
      const apex = (ring ? this.emptyApex : this.filledApex)[shortcut];
      if (apex !== NONE) pending.push({ from: apex, to, ring }, { from, to: apex, ring });
      if (pace.isDueAfter(20)) yield;
    }
    return holes;
  }
}

/** The best filling of a bay or a hole. Unless it `makesHoles`, the pocket is a hole, and stays one hole or none. */
export function* fillByLabelling(
  shortcuts: Shortcuts,
  costs: Costs,
  { isHole, makesHoles }: { isHole: boolean; makesHoles: boolean },
  pace: Pace,
): Work<Filling> {
  const { starts, targets } = shortcuts;
  const last = starts.length - 2;
  const labelling = new Labelling(shortcuts, costs, makesHoles);
  for (let from = last - 1; from >= 0; from--) {
    labelling.begin(from);
    for (let shortcut = starts[from]; shortcut < starts[from + 1]; shortcut++) {
      labelling.settle(from, shortcut);
      labelling.extend(from, shortcut);
      const apex = targets[shortcut];
      if (pace.isDueAfter(20 + 2 * (starts[apex + 1] - starts[apex]))) yield;
    }
  }
  const shore: number[] = [];
  if (makesHoles) return { shore, holes: yield* labelling.trace(0, last, isHole ? undefined : shore, pace) };
  const { loneHole } = labelling;
  const holes = loneHole ? yield* labelling.trace(loneHole.from, targets[loneHole.shortcut], undefined, pace) : [];
  return { shore, holes };
}
