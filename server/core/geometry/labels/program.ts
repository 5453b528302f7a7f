import type { Work } from '../work.ts';
import type { LabelSet } from './label-set.ts';
import type { Volumes } from './volume.ts';

const LABELS_PER_SLICE = 32;

/** Maximise Σ gain · x, for x between 0 and 1, so that each row's Σ value · x is at most its limit. */
export interface Program {
  readonly gains: number[];
  readonly isWhole: boolean[];
  /** Row r has the entries from `starts[r]` to `starts[r + 1]`. */
  readonly starts: number[];
  readonly indices: number[];
  readonly values: number[];
  readonly limits: number[];
}

/** A label, and the sides that its box may have, nearest first. */
export interface Choices {
  readonly label: number;
  /** The labels that overlap it, in time order. */
  readonly rivals: readonly Choices[];
  readonly starts: readonly number[];
  readonly ends: readonly number[];
}

/** In `timeOrder`, which keeps the programs, and so the solver's choice among equals, free of the order of arrival. */
export function* choicesOf(labels: LabelSet, order: Int32Array): Work<Choices[]> {
  const all = Array.from(order, (label) => ({ label, rivals: [] as Choices[], starts: [0], ends: [0] }));
  for (const [i, one] of all.entries()) {
    if (i % LABELS_PER_SLICE === LABELS_PER_SLICE - 1) yield;
    for (const other of all) if (other !== one && labels.overlap(one.label, other.label)) one.rivals.push(other);
    const times = [...new Set(one.rivals.map(({ label }) => labels.time[label]))];
    one.starts = [...times.filter((time) => time < labels.time[one.label]).reverse(), -Infinity];
    one.ends = [...times.filter((time) => time > labels.time[one.label]), Infinity];
  }
  return all;
}

export function candidatesOf(group: readonly Choices[]): number {
  return group.reduce((sum, { starts, ends }) => sum + starts.length * ends.length, 0);
}

/** The labels that are joined by overlaps. Each such group is a problem of its own. */
export function groupsOf(all: readonly Choices[]): Choices[][] {
  const unseen = new Set(all);
  const groups: Choices[][] = [];
  for (const first of unseen) {
    const group = [first];
    unseen.delete(first);
    for (const { rivals } of group) group.push(...rivals.filter((rival) => unseen.delete(rival)));
    groups.push(group);
  }
  return groups;
}

/**
 * A group's integer program. The possible sides cut a label's windows into tiles, and a variable says whether its box
 * covers one tile. Boxes are kept apart for whole sets of labels that all overlap, not pair by pair, and that leaves the
 * solver little to branch on.
 */
export class GroupProgram {
  readonly program: Program = { gains: [], isWhole: [], starts: [0], indices: [], values: [], limits: [] };
  private readonly labels: LabelSet;
  /** Each label's first variable. */
  private readonly firsts = new Map<Choices, number>();
  /** The pairs of labels that a row keeps apart already. */
  private readonly parted = new Set<number>();

  constructor(labels: LabelSet) {
    this.labels = labels;
  }

  /** Weights are divided by `heaviest`, so that no gain overflows. */
  addTiles(choices: Choices, volumes: Volumes, heaviest: number): void {
    const { gains, isWhole } = this.program;
    const { label } = choices;
    const widths = steps(choices.starts.map((start) => volumes.before(label, start)));
    const heights = steps(choices.ends.map((end) => volumes.after(label, end)));
    this.firsts.set(choices, gains.length);
    widths.forEach((width, a) => {
      heights.forEach((height, b) => {
        const tile = gains.push((volumes.weightOf(label) / heaviest) * width * height) - 1;
        // The tiles along the two edges decide the box, and the rest follow.
        isWhole.push(a === 0 || b === 0);
        if (a > 0) this.addRow([tile, tile - heights.length], [1, -1], 0);
        if (b > 0) this.addRow([tile, tile - 1], [1, -1], 0);
      });
    });
  }

  /** In the shortest window that holds two rivals, at most one shows of them and of those between that overlap both. */
  keepApart(early: Choices, late: Choices): void {
    const { labels, parted } = this;
    const [from, to] = [labels.time[early.label], labels.time[late.label]];
    if (from > to || parted.has(early.label * labels.size + late.label)) return;
    const between = early.rivals.filter(({ label }) => {
      const time = labels.time[label];
      return time >= from && time <= to && label !== late.label && labels.overlap(label, late.label);
    });
    // Labels of a single time would give the same sets again for each pair in them.
    const uncovered = new Set(from === to ? [] : between);
    do {
      const clique = [early, late];
      for (const one of new Set([...uncovered, ...between])) {
        if (clique.every((member) => labels.overlap(member.label, one.label))) clique.push(one);
      }
      const tiles = clique.map((member) => this.tileOf(member, from, to));
      this.addRow(tiles, new Array<number>(tiles.length).fill(1), 1);
      for (const member of clique) uncovered.delete(member);
      const lasts = clique.filter(({ label }) => labels.time[label] === to);
      for (const { label } of clique.filter(({ label }) => labels.time[label] === from)) {
        for (const last of lasts) parted.add(label * labels.size + last.label);
      }
    } while (uncovered.size > 0);
  }

  /** Gives the labels the boxes that a solution stands for. */
  apply(solution: ArrayLike<number>): void {
    for (const [{ label, starts, ends }, first] of this.firsts) {
      if (solution[first] < 0.5) continue;
      this.labels.start[label] = starts[starts.findLastIndex((_, a) => solution[first + a * ends.length] > 0.5)];
      this.labels.end[label] = ends[ends.findLastIndex((_, b) => solution[first + b] > 0.5)];
    }
  }

  /** The tile of the window that just holds two times. */
  private tileOf(choices: Choices, from: number, to: number): number {
    const { starts, ends } = choices;
    const [a, b] = [starts.findIndex((start) => start < from), ends.findIndex((end) => end > to)];
    return (this.firsts.get(choices) ?? 0) + a * ends.length + b;
  }

  private addRow(indices: number[], values: number[], limit: number): void {
    const { program } = this;
    program.indices.push(...indices);
    program.starts.push(program.values.push(...values));
    program.limits.push(limit);
  }
}

export function* programOf(group: readonly Choices[], labels: LabelSet, volumes: Volumes): Work<GroupProgram> {
  const built = new GroupProgram(labels);
  const heaviest = Math.max(...group.map(({ label }) => volumes.weightOf(label)));
  for (const choices of group) built.addTiles(choices, volumes, heaviest);
  for (const choices of group) {
    for (const rival of choices.rivals) built.keepApart(choices, rival);
    yield;
  }
  return built;
}

/** The differences between ascending lengths, from 0. */
function steps(lengths: readonly number[]): number[] {
  return lengths.map((length, i) => length - (i > 0 ? lengths[i - 1] : 0));
}
