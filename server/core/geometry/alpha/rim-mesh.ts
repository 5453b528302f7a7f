import { IntList, withCapacity } from '../arrays.ts';
import { PairIds } from '../pair-ids.ts';
import { alongCurve } from '../triangulation/hilbert.ts';
import { inSlices } from '../slices.ts';
import { Triangulation } from '../triangulation/triangulation.ts';
import type { Work } from '../work.ts';
import { Occupancy } from './occupancy.ts';
import { scrambled } from '../triangulation/scrambled.ts';
import { snapTo } from './snap.ts';

const POINTS_PER_SLICE = 8192;
const CELLS_PER_SLICE = 256;
const CHANGES_PER_SLICE = 256;

/** Points, known by their rows. */
export interface Columns {
  readonly x: Int32Array;
  readonly y: Int32Array;
}

/**
 * The triangulation of the sites on a grid's rim, as points come and go. It gives the α-shape of all the points for the
 * grid's radius or any greater: see spectrum.ts. A vertex keeps its number and position for good.
 */
export class RimMesh {
  readonly grid: Occupancy;
  /** The width of the grid that points are moved to, or 0. */
  private readonly snap: number;
  triangulation = new Triangulation();
  /** Vertex v is site v − 1. */
  private readonly sites = new PairIds();
  /** By vertex: its points, and whether it is in the triangulation. */
  private counts = new Int32Array(0);
  private placed = new Uint8Array(0);
  /** x, y and change of the points that the grid has handed over, and that are not yet counted. */
  private handed = new IntList();

  private constructor(radius: number, snap: number) {
    this.snap = snap;
    this.grid = new Occupancy(radius, (x, y, change) => {
      this.handed.push(x);
      this.handed.push(y);
      this.handed.push(change);
    });
  }

  static *of(radius: number, { x, y }: Columns, rows: Int32Array, snap = 0): Work<RimMesh> {
    const rim = new RimMesh(radius, snap);
    const { grid } = rim;
    yield* inSlices(rows, POINTS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) grid.load(snapTo(x[rows[i]], snap), snapTo(y[rows[i]], snap));
    });
    yield* inSlices({ length: grid.cellCount }, CELLS_PER_SLICE, (from, to) => {
      for (let cell = from; cell < to; cell++) grid.uncoverIfOnRim(cell);
    });
    yield* rim.triangulate();
    return rim;
  }

  get bytes(): number {
    return this.grid.bytes + this.triangulation.bytes + this.sites.bytes + 5 * this.counts.length;
  }

  /** Vertices are numbered from 1 to below this. */
  get vertices(): number {
    return this.sites.size + 1;
  }

  has(vertex: number): boolean {
    return this.placed[vertex] === 1;
  }

  /** Adds and removes points. Returns the mesh's journal of it. */
  *change({ x, y }: Columns, entered: Int32Array, left: Int32Array): Work<Int32Array> {
    const { grid, snap } = this;
    const { mesh } = this.triangulation;
    const journal = (mesh.journal = new IntList());
    // Arrivals go first, so that a cell that only swaps one point for another never empties.
    for (const [rows, change] of [
      [entered, 1],
      [left, -1],
    ] as const) {
      yield* inSlices(rows, CHANGES_PER_SLICE, (from, to) => {
        for (let i = from; i < to; i++) grid.change(snapTo(x[rows[i]], snap), snapTo(y[rows[i]], snap), change);
      });
    }
    yield* this.takeHanded();
    mesh.journal = undefined;
    return journal.view();
  }

  private *triangulate(): Work {
    const { items, length } = this.handed;
    this.handed = new IntList();
    const [x, y] = [new Int32Array(length / 3), new Int32Array(length / 3)];
    yield* inSlices(x, 8 * POINTS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        x[i] = items[3 * i];
        y[i] = items[3 * i + 1];
      }
    });
    const points = yield* alongCurve(x, y);
    const xy = new Int32Array(2 * x.length + 2);
    yield* inSlices(x, POINTS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        const vertex = this.count(points[3 * i], points[3 * i + 1], 1);
        xy[2 * vertex] = points[3 * i];
        xy[2 * vertex + 1] = points[3 * i + 1];
        this.placed[vertex] = 1;
      }
    });
    this.triangulation = yield* Triangulation.build(xy.slice(0, 2 * this.vertices));
  }

  private *takeHanded(): Work {
    const { items, length } = this.handed;
    this.handed = new IntList();
    const touched = new Int32Array(length / 3);
    const isReached = new Set<number>();
    yield* inSlices(touched, POINTS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        touched[i] = this.count(items[3 * i], items[3 * i + 1], items[3 * i + 2]);
        if (items[3 * i + 2] > 0 && !this.has(touched[i])) isReached.add(touched[i]);
      }
    });
    // A site that came and went is inserted all the same. If it uncovered a cell, the journal must show the discs there.
    const arrivals = [...isReached];
    yield* inSlices(arrivals, CHANGES_PER_SLICE, (from, to) => {
      const { pairs } = this.sites;
      for (let i = from; i < to; i++) {
        this.triangulation.insert(arrivals[i], pairs[2 * arrivals[i] - 2], pairs[2 * arrivals[i] - 1]);
        this.placed[arrivals[i]] = 1;
      }
    });
    const order = yield* scrambled(touched);
    yield* inSlices(order, CHANGES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        if (this.counts[order[i]] > 0 || !this.has(order[i])) continue;
        this.triangulation.remove(order[i]);
        this.placed[order[i]] = 0;
      }
    });
  }

  /** Returns the site's vertex. */
  private count(x: number, y: number, change: number): number {
    const vertex = this.sites.add(x, y) + 1;
    if (vertex >= this.counts.length) {
      this.counts = withCapacity(this.counts, vertex + 1);
      this.placed = withCapacity(this.placed, vertex + 1);
    }
    this.counts[vertex] += change;
    return vertex;
  }
}
