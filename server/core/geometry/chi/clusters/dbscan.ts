import { IntList, withCapacity } from '../../arrays.ts';
import { IdSet } from '../../id-set.ts';
import { Pace } from '../../pace.ts';
import { copyInSlices, inSlices } from '../../slices.ts';
import { compareLengths } from '../../vectors.ts';
import type { Work } from '../../work.ts';
import { NOISE, type Grouping, type SiteChange } from '../site-change.ts';
import { Cells, COST_OF_CELL, DIRECTIONS, NONE } from './cells.ts';
import { Components } from './components.ts';
import { Contacts } from './contacts.ts';
import { Cores } from './cores.ts';

const SITES_PER_SLICE = 16_384;
/** The label of a site that was just added, which differs from any that it can get. */
const UNLABELLED = -2;

export interface Clustering {
  /** In whole steps. */
  readonly distance: number;
  readonly minPoints: number;
}

/**
 * Exact DBSCAN of a changing set of sites. A site is a core if `minPoints` sites, itself included, are at most `distance`
 * away. Cores that close to each other are in one cluster. Any other site joins the nearest core that close, or of
 * equally near ones the least by x, then y.
 *
 * The cores of one cell are all close, so clusters are components of cells, and a change is followed from its own cell
 * outwards only as far as it has an effect.
 */
export class Dbscan {
  private readonly minPoints: number;
  private readonly cells: Cells;
  private readonly pace = new Pace();
  private readonly cores: Cores;
  private readonly components: Components;
  private readonly contacts: Contacts;
  /** By site. */
  private labels = new Int32Array(0);

  // These are empty between updates.
  private readonly gainedCores = new IdSet();
  private readonly lostCores = new IdSet();
  private readonly newCores = new IntList();
  private readonly moved = new IntList();
  private readonly around = new IntList();

  private constructor(cells: Cells, minPoints: number) {
    this.minPoints = minPoints;
    this.cells = cells;
    this.cores = new Cores(cells, minPoints, this.pace, (site, isCore) => this.noteCore(site, isCore));
    this.components = new Components(cells, this.pace);
    this.contacts = new Contacts(cells, this.pace);
  }

  static create({ distance, minPoints }: Clustering, expectedSites: number): Dbscan {
    return new Dbscan(new Cells(distance, expectedSites), minPoints);
  }

  get clusters(): number {
    return this.components.count;
  }

  get bytes(): number {
    const lists = this.newCores.items.byteLength + this.moved.items.byteLength;
    return this.cells.bytes + this.components.bytes + this.labels.byteLength + lists + 30 * this.cells.count;
  }

  /** Whether the sites have spread or drifted so far that starting afresh would pay. */
  get isCrowded(): boolean {
    return this.cells.isCrowded;
  }

  /** The answer holds until the next update. */
  *update(change: SiteChange): Work<Grouping> {
    const { gainedCores, lostCores } = this;
    const { relabelled } = this.components;
    const { x, y, added } = change;
    const labels = (this.labels = withCapacity(this.labels, x.length));
    yield* inSlices(added, SITES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) labels[added[i]] = UNLABELLED;
    });
    this.moved.length = this.newCores.length = 0;
    this.cells.setPositions(x, y);
    yield* this.cores.update(change);
    // New links come first, so that a cluster that only swaps one for another never splits.
    yield* this.link();
    yield* this.unlink();
    yield* this.labelCores();
    for (const sources of [gainedCores, lostCores, relabelled]) yield* this.touchAround(sources);
    yield* this.labelOthers();
    for (const set of [this.cores.touched, gainedCores, lostCores, relabelled]) set.clear();
    return { moved: this.moved.view(), labels };
  }

  *copy(): Work<Dbscan> {
    const copy = new Dbscan(yield* this.cells.copy(), this.minPoints);
    yield* copy.components.copyFrom(this.components);
    copy.labels = yield* copyInSlices(this.labels);
    return copy;
  }

  private noteCore(site: number, isCore: boolean): void {
    const cell = this.cells.cellOf[site];
    this.components.weigh(cell, isCore ? 1 : -1);
    (isCore ? this.gainedCores : this.lostCores).add(cell);
    if (isCore) this.newCores.push(site);
  }

  private *link(): Work {
    const { cells, components, contacts, gainedCores } = this;
    for (let i = 0; i < gainedCores.size; i++) {
      const cell = gainedCores.at(i);
      for (let direction = 0; direction < DIRECTIONS; direction++) {
        const other = components.isLinked(cell, direction) ? NONE : cells.neighbour(cell, direction);
        // Of two that both gained, the later one tests.
        if (other === NONE || (other >= cell && gainedCores.has(other))) continue;
        if (!(contacts.guess(cell, other) ?? (yield* contacts.search(cell, other)))) continue;
        if (components.labels[cell] !== components.labels[other]) yield* components.merge(cell, other);
        components.toggle(cell, direction, other);
      }
      if (this.pace.isDueAfter(COST_OF_CELL)) yield;
    }
  }

  private *unlink(): Work {
    const { cells, components, contacts, lostCores } = this;
    for (let i = 0; i < lostCores.size; i++) {
      const cell = lostCores.at(i);
      for (let direction = 0; direction < DIRECTIONS; direction++) {
        if (!components.isLinked(cell, direction)) continue;
        const other = cells.neighbour(cell, direction);
        if (contacts.guess(cell, other) ?? (yield* contacts.search(cell, other))) continue;
        components.toggle(cell, direction, other);
        yield* components.split(cell, other);
      }
      if (cells.cores[cell] === 0) components.retire(cell);
      if (this.pace.isDueAfter(COST_OF_CELL)) yield;
    }
  }

  private *labelCores(): Work {
    const { first, next, isCore, cellOf } = this.cells;
    const { labels, relabelled } = this.components;
    const { items } = this.newCores;
    yield* inSlices(this.newCores, SITES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) this.setLabel(items[i], labels[cellOf[items[i]]]);
    });
    for (let i = 0; i < relabelled.size; i++) {
      for (let site = first[relabelled.at(i)]; site !== NONE; site = next[site]) {
        if (isCore[site]) this.setLabel(site, labels[cellOf[site]]);
        if (this.pace.isDueAfter(2)) yield;
      }
    }
  }

  /** A site that is no core may follow a change to the cores of any cell in reach. */
  private *touchAround(sources: IdSet): Work {
    const { cells, around } = this;
    const { touched } = this.cores;
    for (let i = 0; i < sources.size && touched.size < cells.count; i++) {
      cells.listAround(sources.at(i), around);
      for (let j = 0; j < around.length; j++) {
        if (cells.cores[around.items[j]] < cells.sizes[around.items[j]]) touched.add(around.items[j]);
      }
      if (this.pace.isDueAfter(COST_OF_CELL)) yield;
    }
  }

  private *labelOthers(): Work {
    const { cells, pace } = this;
    const { touched } = this.cores;
    const { first, next, sizes, cores, isCore } = cells;
    for (let i = 0; i < touched.size; i++) {
      const cell = touched.at(i);
      if (pace.isDueAfter(1)) yield;
      if (cores[cell] === sizes[cell]) continue;
      cells.listAround(cell, this.around);
      pace.spent += COST_OF_CELL;
      for (let site = first[cell]; site !== NONE; site = next[site]) {
        if (isCore[site]) continue;
        const core = this.nearestCore(site);
        this.setLabel(site, core === NONE ? NOISE : this.labels[core]);
        if (pace.isDueAfter(4)) yield;
      }
    }
  }

  private nearestCore(site: number): number {
    const { around } = this;
    const { x, y, first, next, sizes, cores, isCore, distance } = this.cells;
    let [nearest, dx, dy] = [NONE, distance, 0];
    for (let i = 0; i < around.length; i++) {
      if (cores[around.items[i]] === 0) continue;
      this.pace.spent += sizes[around.items[i]];
      for (let core = first[around.items[i]]; core !== NONE; core = next[core]) {
        if (!isCore[core]) continue;
        const excess = compareLengths(x[core] - x[site], y[core] - y[site], dx, dy);
        if (excess > 0 || (excess === 0 && nearest !== NONE && (x[core] - x[nearest] || y[core] - y[nearest]) > 0)) {
          continue;
        }
        nearest = core;
        dx = x[core] - x[site];
        dy = y[core] - y[site];
      }
    }
    return nearest;
  }

  private setLabel(site: number, label: number): void {
    if (this.labels[site] === label) return;
    this.labels[site] = label;
    this.moved.push(site);
  }
}
