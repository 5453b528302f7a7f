import { ATOMS_PER_SLICE } from '../../../../protocol/atoms/rows.ts';
import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { DensitySpec } from '../../../../protocol/schemas/layers.ts';
import { IdSet } from '../../geometry/id-set.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { RowChanges, Selection } from '../../store/selection.ts';
import { rowRange } from '../../store/sorted-rows.ts';
import { Lookback } from '../coverage.ts';
import type { Lease } from '../index-pool.ts';
import type { Layer, LayerContext, LayerInput } from '../layer.ts';
import { rowsInSlices } from '../row-slices.ts';
import { CellIndex } from './cell-index.ts';
import type { Cells } from './cells.ts';
import { chooseCells, partitionOf } from './choose-cells.ts';
import { COSTS, readCost, recountCost, type Costs } from './costs.ts';
import { Display } from './display.ts';
import { gateOf } from './gate.ts';
import { IndexUse, type CellQuery } from './index-use.ts';
import { leastCountOf, measureOf, settingsOf, type Settings } from './measure.ts';
import type { Factors } from './scaled.ts';
import { ShownCells } from './shown-cells.ts';
import { CellTotals } from './tally.ts';
import { inTimeSlices } from './time-slices.ts';

/** So few changes are always worth following. */
const FEW = 16;

/** What the last answer was an answer to. */
interface Answered {
  readonly selection: Selection;
  readonly windowKey: string;
  readonly measureKey: string | undefined;
  readonly displayKey: string;
  readonly hasValues: boolean;
}

/** One update's question. */
interface UpdateQuery extends CellQuery {
  readonly settings: Settings;
  readonly grid: Cells;
  readonly factors: Factors | undefined;
  readonly sink: Display;
}

/** Between windows that share no time every event changes, which is known without asking. */
function changesWithin(limit: number, earlier: Selection, selection: Selection): RowChanges | undefined {
  const isApart = earlier.to <= selection.from || selection.to <= earlier.from;
  return isApart && selection.windowSize > limit ? undefined : selection.changesSince(earlier, limit);
}

/**
 * Takes the way to each answer that it expects to cost least: following the events that changed, counting the window
 * again, or reading from the shared index every cell or those that the θ-structure finds.
 */
export class DensityLayer implements Layer<DensitySpec> {
  private readonly context: LayerContext;
  private readonly costs: Costs;
  private grid: Lease<Cells> | undefined;
  private index: IndexUse | undefined;
  /** Whether a renumbering has just dropped its index, so that another is to be built. */
  private hasLostIndex = false;
  private lookback = new Lookback();
  private hasAnswered = false;
  private last: Answered | undefined;
  private shown = new ShownCells();
  /** Of the last selection. An answer from the index leaves none. */
  private tally: CellTotals | undefined;
  /** What small changes have cost in the index for want of a tally. Once that would have paid for one, it makes one. */
  private rent = 0;
  /** How many cells the last whole answer had to read. */
  private cellsRead = 0;
  private readonly touched = new IdSet();

  constructor(context: LayerContext, costs = COSTS) {
    this.context = context;
    this.costs = costs;
  }

  get bytes(): number {
    return this.shown.bytes + this.touched.bytes + (this.tally?.bytes ?? 0);
  }

  *update({ spec, selection, windowKey, viewport }: LayerInput<DensitySpec>, atoms: AtomSet): Work {
    const { store, partitions } = this.context;
    const settings = settingsOf(spec);
    const measure = measureOf(settings, store);
    const partition = partitionOf(settings, { store, partitions, subject: 'density' });
    const grid = this.useCells(...chooseCells(settings, partition, store));
    const { thresholdsPer: key } = settings;
    const factors = partition && key !== undefined ? { key, of: partition.valuesOf(key) } : undefined;
    if (this.last?.hasValues !== settings.values) {
      this.shown = new ShownCells();
      atoms.clear();
      atoms.setMeta(grid.meta);
    }
    const sink = new Display(this.shown, grid, settings, viewport, atoms, factors);
    const task = { settings, selection, measure, grid, factors, sink, leastCount: leastCountOf(settings) };
    const last = this.last?.measureKey === measure?.key ? this.last : undefined;
    const displayKey = JSON.stringify([settings, viewport?.key]);
    // While a filter, a width or a field is being dragged, no index would be used twice.
    const mayCreate = this.hasLostIndex || (this.last ? this.last.windowKey !== windowKey : !this.hasAnswered);
    // A window that only slides is followed by the tally, and keeps no index of all time alive.
    const isSliding = this.lookback.follow({ selection, windowKey }) > -Infinity;
    this.useIndex(task, selection.latest === undefined && !isSliding, mayCreate);
    this.hasLostIndex = false;
    if (!last) this.tally = undefined;
    this.last = { selection, windowKey, measureKey: measure?.key, displayKey, hasValues: settings.values };
    this.hasAnswered = true;
    yield* this.answer(task, last?.selection, last?.displayKey === displayKey);
  }

  fork(): DensityLayer {
    const copy = new DensityLayer(this.context, this.costs);
    copy.grid = this.grid?.share();
    copy.index = this.index?.fork();
    copy.lookback = this.lookback.clone();
    copy.last = this.last;
    copy.hasAnswered = this.hasAnswered;
    copy.shown = this.shown.clone();
    copy.tally = this.tally?.clone();
    copy.cellsRead = this.cellsRead;
    return copy;
  }

  renumber(renumbering: Renumbering): boolean {
    const { last, grid, index } = this;
    const selection = last?.selection.renumbered(renumbering);
    if (!last) return true;
    if (!selection || !grid?.surviving()) return false;
    this.last = { ...last, selection };
    this.tally?.renumber(renumbering);
    if (index && !index.lease.surviving()) {
      index.release();
      this.index = undefined;
      this.hasLostIndex = true;
    }
    return true;
  }

  dispose(): void {
    this.index?.release();
    this.grid?.release();
    this.grid = this.index = this.last = this.tally = undefined;
  }

  private useCells(key: string, create: () => Cells): Cells {
    if (this.grid?.key !== key) {
      this.dispose();
      this.grid = this.context.indexes.acquire(key, create);
    }
    return this.grid.index;
  }

  private useIndex(
    { settings, selection, measure, grid, factors }: UpdateQuery,
    mayUse: boolean,
    mayCreate: boolean,
  ): void {
    const { indexes, store } = this.context;
    const { filter } = selection;
    // A filter knows only the fields that existed when it was made.
    const key = `density cells ${grid.id} ${measure?.key ?? 'count'} ${filter.key && store.columns.size} ${filter.key}`;
    if (this.index?.lease.key !== key || !mayUse) {
      this.index?.release();
      const isWanted = mayUse && (mayCreate || indexes.has(key));
      const create = (): CellIndex => new CellIndex(store, grid, filter, measure);
      this.index = isWanted ? new IndexUse(indexes.acquire(key, create)) : undefined;
    }
    this.index?.setGate(gateOf(settings, factors));
  }

  private *answer(task: UpdateQuery, earlier: Selection | undefined, isSameDisplay: boolean): Work {
    const { costs, index, tally } = this;
    const { settings, selection, grid } = task;
    const backlog = index?.lease.index.backlog(selection) ?? Infinity;
    const recount = recountCost(costs, settings, selection, grid.size);
    const perCell = readCost(costs, settings, selection, grid.size);
    // So many cells can be read from the index for the price of a recount.
    const affordable = backlog === Infinity ? -1 : (recount - backlog * costs.insert) / perCell;
    const expected = index?.hasStructure ? Math.max(this.cellsRead, this.shown.size) : grid.size;
    const whole = recount - Math.max(0, affordable - expected) * perCell;

    const changes = earlier && changesWithin(FEW + whole / costs.change, earlier, selection);
    if (changes && tally) return yield* this.follow(task, tally, changes, isSameDisplay);
    this.tally = undefined;
    if (!changes) this.rent = 0;
    if (index && affordable > 0 && this.rent <= recount) {
      const read = (): Work<boolean> =>
        changes && isSameDisplay ? this.readChanged(task, index, changes) : this.readWhole(task, index, affordable);
      if (yield* index.holding(selection, read)) return;
    }
    yield* this.recount(task);
  }

  private *follow(task: UpdateQuery, tally: CellTotals, changes: RowChanges, isSameDisplay: boolean): Work {
    yield* rowsInSlices(changes.left, (rows) => tally.count(rows, -1), tally.slice);
    yield* rowsInSlices(changes.entered, (rows) => tally.count(rows, 1), tally.slice);
    if (!isSameDisplay) return yield* this.showTally(task, tally);
    const report = (cells: Int32Array): void => {
      for (const cell of cells) tally.report(cell, task.sink);
    };
    yield* rowsInSlices(yield* this.cellsOf(changes, task.grid), report, ATOMS_PER_SLICE);
  }

  private *recount(task: UpdateQuery): Work {
    const tally = (this.tally = new CellTotals(task.grid, task.measure));
    this.rent = 0;
    yield* inTimeSlices(task.selection, (rows) => tally.count(rows, 1), tally.slice);
    yield* this.showTally(task, tally);
  }

  private *showTally({ sink, leastCount }: UpdateQuery, tally: CellTotals): Work {
    sink.begin();
    yield* tally.reportAll(leastCount, sink);
    sink.end();
  }

  private *readChanged(task: UpdateQuery, index: IndexUse, changes: RowChanges): Work<boolean> {
    yield* this.read(task, index, yield* this.cellsOf(changes, task.grid));
    return true;
  }

  /** Reads all the cells that may be shown. Declines if those are more than `affordable`. */
  private *readWhole(task: UpdateQuery, index: IndexUse, affordable: number): Work<boolean> {
    const { selection, measure, grid, sink } = task;
    const limit = Math.min(affordable, grid.size);
    let cells = this.shown.size <= limit ? index.candidates(selection, limit) : undefined;
    this.cellsRead = cells?.length ?? grid.size;
    if (!cells && grid.size > affordable) return false;
    sink.begin();
    if (cells && !measure) {
      const ranks = index.lease.index.ranks();
      cells = ranks.sift(cells, selection.from, selection.to, sink);
    }
    yield* this.read(task, index, cells ?? rowRange(0, grid.size));
    sink.end();
    return true;
  }

  private *read(task: UpdateQuery, index: IndexUse, cells: Int32Array): Work {
    const poured = yield* index.read(cells, task);
    this.rent += cells.length * this.costs.search + poured * this.costs.pour;
  }

  private *cellsOf({ left, entered }: RowChanges, grid: Cells): Work<Int32Array> {
    const { touched } = this;
    const touch = (rows: Int32Array): void => {
      for (const row of rows) touched.add(grid.cellOf(row));
    };
    touched.clear();
    for (const changed of [left, entered]) {
      yield* rowsInSlices(changed, touch, grid.slice);
    }
    return touched.view();
  }
}
