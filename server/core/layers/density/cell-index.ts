import { RankTable } from '../../geometry/theta/ranks.ts';
import { CellSeries } from '../../geometry/theta/series.ts';
import { ThetaStructure } from '../../geometry/theta/structure.ts';
import type { Filter } from '../../store/filter.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Store, Version } from '../../store/store.ts';
import type { SharedIndex } from '../index-pool.ts';
import type { NamedGate } from './gate.ts';
import type { Cells } from './cells.ts';
import type { FieldMeasure } from './measure.ts';

/** How many rows and removals a slice of catching up takes in. */
const SLICE = 2048;
/** Steps are told apart to this share of the time that the middle half of the events span. */
const GRAIN = 1 / 1024;
/** How many stretches of equally many events the rank table tells apart, and how far the store may outgrow them. */
const [STRETCHES, GROWTH] = [1024, 1.25];
/** It is dropped at a compaction once it has taken in this many times the live events, and SPARE more. */
const MOST_TAKEN_PER_EVENT = 3;
const SPARE_EVENTS = 4096;

/**
 * The events of one kind of cell, filter and measure, by cell and time, with a θ-structure for each first threshold in use.
 * Expired events stay in it, since no window reaches them, until they so outnumber the others that it is built again.
 */
export class CellIndex implements SharedIndex {
  readonly series: CellSeries;
  private store: Store;
  private readonly grid: Cells;
  private filter: Filter;
  private measure: FieldMeasure | undefined;
  private readonly structures = new Map<string, { structure: ThetaStructure; users: number }>();
  private ranked: { table: RankTable; staleAt: number } | undefined;
  /** How far it has followed the store. */
  private readonly at = { size: 0, removed: 0, horizon: -Infinity };
  /** How many rows it has passed, in this store and those before. */
  private taken = 0;
  /** While it has readers, it goes no further than their version. */
  private readonly readers = new Map<object, Version>();

  constructor(store: Store, grid: Cells, filter: Filter, measure: FieldMeasure | undefined) {
    this.store = store;
    this.grid = grid;
    this.filter = filter;
    this.measure = measure;
    this.series = new CellSeries(measure !== undefined);
  }

  get bytes(): number {
    let total = this.series.bytes + (this.ranked?.table.bytes ?? 0);
    for (const { structure } of this.structures.values()) total += structure.bytes;
    return total;
  }

  /** How many rows and removals it must take in to answer for a version. Infinite if it cannot go there now. */
  backlog({ size, removed, horizon }: Version): number {
    const { at } = this;
    if (size < at.size || removed < at.removed || horizon < at.horizon) return Infinity;
    for (const held of this.readers.values()) {
      if (held.size !== size || held.removed !== removed || held.horizon > horizon) return Infinity;
    }
    return size - at.size + removed - at.removed;
  }

  /** The version's backlog must be finite. */
  hold(reader: object, version: Version): void {
    this.readers.set(reader, version);
  }

  letGo(reader: object): void {
    this.readers.delete(reader);
  }

  /** Takes in a slice of the backlog, and says whether more remains. */
  catchUp(): boolean {
    const { at, store, grid, series } = this;
    const [{ size, removed, horizon } = store.version] = this.readers.values();
    const structures = [...this.structures.values()].map(({ structure }) => structure);
    at.horizon = horizon;
    let left = Math.min(SLICE, grid.slice);
    for (; left > 0 && at.size < size; left--) {
      const row = at.size++;
      this.taken++;
      if (!this.isKept(row)) continue;
      const cell = grid.cellOf(row);
      const value = this.valueAt(row);
      series.insert(cell, store.time[row], value);
      this.ranked?.table.spoil(cell, store.time[row]);
      for (const structure of structures) structure.arrive(cell, store.time[row], value);
    }
    for (; left > 0 && at.removed < removed; left--) this.takeOut(store.removals.items[at.removed++]);
    return at.size < size || at.removed < removed;
  }

  build(): boolean {
    // Sweeping waits for a backfill to end, so that it reads each cell once.
    if (this.catchUp()) return true;
    let remains = false;
    for (const { structure } of this.structures.values()) {
      structure.tree.grain = this.grain();
      if (structure.settle()) remains = true;
    }
    return remains;
  }

  ranks(): RankTable {
    if (!this.ranked || this.taken > this.ranked.staleAt) {
      const { keys, length } = this.store.timeline();
      const stretches = Math.min(STRETCHES, length);
      const inner = Array.from({ length: stretches }, (_, i) => keys[Math.floor((i * length) / stretches)]);
      const table = new RankTable(this.series, Float64Array.of(-Infinity, ...inner, Infinity));
      this.ranked = { table, staleAt: this.taken + (GROWTH - 1) * length };
    }
    return this.ranked.table;
  }

  /** The gate's structure, to be given back with `leave`. One that nobody uses is kept until another is made. */
  use(gate: NamedGate): ThetaStructure {
    let entry = this.structures.get(gate.key);
    if (!entry) {
      for (const [key, { users }] of this.structures) if (users === 0) this.structures.delete(key);
      this.structures.set(
        gate.key,
        (entry = { structure: new ThetaStructure(this.series, this.grid.places, gate), users: 0 }),
      );
    }
    entry.users++;
    return entry.structure;
  }

  leave(gate: NamedGate): void {
    const entry = this.structures.get(gate.key);
    if (entry) entry.users--;
  }

  /** The removed events that it still holds are in the old store only. Those that it lacks can wait. */
  prepareToRenumber(): void {
    const { at, store } = this;
    at.horizon = store.horizon;
    for (const row of store.removals.view().subarray(at.removed)) if (row < at.size) this.takeOut(row);
    at.removed = 0;
  }

  renumber(renumbering: Renumbering): boolean {
    const { store } = renumbering;
    if (this.taken > MOST_TAKEN_PER_EVENT * store.count + SPARE_EVENTS || !this.grid.renumber(renumbering))
      return false;
    const { measure, newValueOf } = this.measure?.renumbered(renumbering) ?? {};
    if (newValueOf) this.series.values = this.series.values.map(newValueOf);
    [this.store, this.filter, this.measure] = [store, this.filter.renumbered(renumbering), measure];
    this.at.size = renumbering.sizeOf(this.at.size);
    return true;
  }

  private isKept(row: number): boolean {
    const { store, filter, grid } = this;
    return store.time[row] >= this.at.horizon && filter.passes(row) && grid.cellOf(row) !== grid.nowhere;
  }

  private takeOut(row: number): void {
    if (!this.isKept(row)) return;
    const [cell, time] = [this.grid.cellOf(row), this.store.time[row]];
    this.series.remove(cell, time, this.valueAt(row));
    this.ranked?.table.spoil(cell, time);
  }

  private valueAt(row: number): number {
    return this.measure ? this.measure.valueAt(row) : NaN;
  }

  private grain(): number {
    const { keys, length } = this.store.timeline();
    return length === 0 ? 0 : GRAIN * (keys[Math.floor(0.75 * length)] - keys[Math.floor(0.25 * length)]);
  }
}
