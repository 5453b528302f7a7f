import type { Pace } from '../pace.ts';
import type { Work } from '../work.ts';
import { BENT } from './plans.ts';
import { turn } from './pocket.ts';
import { findShortcut, type Shortcuts } from './shortcuts.ts';

/** A straight is two shortcuts that pass through a vertex in one line, and so make no bend. They count from 1. */
export class Straights {
  /** By straight, the vertices that it comes from and goes on to. */
  private readonly sources = [0];
  private readonly goals = [0];
  /** By shortcut, forwards and then backwards: the straight through its start, and that through its end. */
  private readonly through: Int32Array;

  /** It has none until they are found. */
  constructor({ targets }: Shortcuts) {
    this.through = new Int32Array(4 * targets.length);
  }

  *find(xy: Float64Array, shortcuts: Shortcuts, pace: Pace): Work {
    const { starts, targets } = shortcuts;
    const earlier: (number[] | undefined)[] = new Array<undefined>(xy.length / 2);
    for (let vertex = 0; 2 * vertex < xy.length; vertex++) {
      const later = Array.from(targets.subarray(starts[vertex], starts[vertex + 1]));
      for (const target of later) (earlier[target] ??= []).push(vertex);
      // Clockwise, so the vertex opposite each comes later and later.
      const seen = later.concat(earlier[vertex] ?? []);
      earlier[vertex] = undefined;
      for (let near = 0, far = 1; near < seen.length; near++) {
        far = Math.max(far, near + 1);
        while (far < seen.length && turn(xy, vertex, seen[near], seen[far]) < 0) far++;
        if (far < seen.length && turn(xy, vertex, seen[near], seen[far]) === 0) {
          this.add(shortcuts, seen[far], vertex, seen[near]);
        }
      }
      if (pace.isDueAfter(50 + 20 * seen.length)) yield;
    }
  }

  get isEmpty(): boolean {
    return this.sources.length === 1;
  }

  atStart(shortcut: number, isBackwards = false): number {
    return this.through[4 * shortcut + (isBackwards ? 2 : 0)];
  }

  atEnd(shortcut: number, isBackwards = false): number {
    return this.through[4 * shortcut + (isBackwards ? 3 : 1)];
  }

  /** The straight at the start of a stretch between two vertices, unless its other half would lie beneath them. */
  openFirst(straight: number, from: number, to: number): number {
    return this.sources[straight] > from && this.sources[straight] < to ? BENT : straight;
  }

  openLast(straight: number, from: number, to: number): number {
    return this.goals[straight] > from && this.goals[straight] < to ? BENT : straight;
  }

  /** An outline has the empty space on its right, so it passes a vertex in this direction only. */
  private add(shortcuts: Shortcuts, source: number, vertex: number, goal: number): void {
    const slot = (from: number, to: number): number =>
      from < to ? 4 * findShortcut(shortcuts, from, to) : 4 * findShortcut(shortcuts, to, from) + 2;
    this.through[slot(source, vertex) + 1] = this.through[slot(vertex, goal)] = this.sources.length;
    this.sources.push(source);
    this.goals.push(goal);
  }
}
