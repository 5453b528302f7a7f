import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { HistogramSpec } from '../../../../protocol/schemas/layers.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Selection } from '../../store/selection.ts';
import type { Store } from '../../store/store.ts';
import { TIME_FIELD, toMilliseconds } from '../../store/window.ts';
import type { IndexPool, Lease } from '../index-pool.ts';
import type { Layer, LayerInput } from '../layer.ts';
import { crossover } from '../crossover.ts';
import { rowsInSlices, matchingInSlices } from '../row-slices.ts';
import { BinTable } from './bin-table.ts';
import type { Bins } from './bins.ts';
import { evenEdges, roundEdges, roundTimeEdges } from './edges.ts';
import { RangeBins } from './range-bins.ts';
import { ValueBins } from './value-bins.ts';
import { valueCodesOf } from './value-codes.ts';

export const DEFAULT_BINS = 30;

/** How rows fall into bins. */
interface Binning {
  /** What was asked for. Counts can carry over only while it stays the same. */
  readonly key: string;
  /** Stands for the edges, which may follow the data. */
  readonly edgesKey?: string;
  create(): Bins;
}

type LeaseTable = (key: string, create: () => BinTable) => BinTable;

/** Undefined while there is nothing to place bins by. */
function binningOf(store: Store, spec: HistogramSpec, lease: LeaseTable): Binning | undefined {
  const { field, bins = DEFAULT_BINS, range, byValue } = spec;
  const column = field === TIME_FIELD ? undefined : store.columns.get(field);
  const key = JSON.stringify([field, column?.type, bins, range, byValue]);
  const between = (edgesKey: string, edges: () => Float64Array): Binning => ({
    key,
    edgesKey,
    create: () => new RangeBins(lease(`histogram ${key} ${edgesKey}`, () => new BinTable(edges(), store, field))),
  });
  if (column && !range && (column.type !== 'number' || byValue)) {
    return { key, create: () => new ValueBins(valueCodesOf(column), bins) };
  }
  const numbers = column?.type === 'number' ? column : undefined;
  if (range) return between('', () => evenEdges(toMilliseconds(range[0]), toMilliseconds(range[1]), bins));
  const edges =
    field === TIME_FIELD
      ? store.count > 0 && roundTimeEdges(store.oldestTime, store.newestTime, bins)
      : numbers && numbers.min <= numbers.max && roundEdges(numbers.min, numbers.max, bins, numbers.hasFractions);
  return edges ? between([edges.length, edges[0], edges.at(-1)].join(), () => edges) : undefined;
}

interface Answer {
  readonly binning: Omit<Binning, 'create'>;
  readonly selection: Selection;
  readonly bins: Bins;
}

/** The last answer's bins, brought up to date. Undefined if it takes a pass over the events. */
function* follow(last: Answer, binning: Binning, selection: Selection): Work<Bins | undefined> {
  const changes = last.binning.key === binning.key && selection.changesSince(last.selection, crossover(selection));
  if (!changes) return undefined;
  yield* rowsInSlices(changes.left, (rows) => last.bins.count(rows, -1));
  const bins = last.binning.edgesKey === binning.edgesKey ? last.bins : binning.create();
  if (bins !== last.bins && !(bins instanceof RangeBins && last.bins instanceof RangeBins && bins.adopt(last.bins))) {
    return undefined;
  }
  yield* rowsInSlices(changes.entered, (rows) => bins.count(rows, 1));
  return bins;
}

function* recount(binning: Binning, selection: Selection): Work<Bins> {
  const bins = binning.create();
  yield* matchingInSlices(selection, (rows) => bins.count(rows, 1));
  return bins;
}

export class HistogramLayer implements Layer<HistogramSpec> {
  private readonly indexes: IndexPool;
  private table: Lease<BinTable> | undefined;
  private last: Answer | undefined;

  constructor(indexes: IndexPool) {
    this.indexes = indexes;
  }

  get bytes(): number {
    return this.last?.bins.bytes ?? 0;
  }

  update({ spec, selection }: LayerInput<HistogramSpec>, atoms: AtomSet): Work {
    // The edges follow the store's extremes, which move on with new events even before the work's first step.
    const binning = binningOf(selection.store, spec, (key, create) => this.leaseTable(key, create));
    return this.updating(binning, selection, atoms);
  }

  private *updating(binning: Binning | undefined, selection: Selection, atoms: AtomSet): Work {
    const { last } = this;
    this.last = undefined;
    if (!binning) {
      atoms.clear();
      return;
    }
    const bins = (last && (yield* follow(last, binning, selection))) ?? (yield* recount(binning, selection));
    if (!(bins instanceof RangeBins)) this.dispose();
    if (bins !== last?.bins) atoms.clear();
    yield* bins.publish(atoms) ?? [];
    this.last = { binning: { key: binning.key, edgesKey: binning.edgesKey }, selection, bins };
  }

  fork(): HistogramLayer {
    const copy = new HistogramLayer(this.indexes);
    copy.table = this.table?.share();
    copy.last = this.last && { ...this.last, bins: this.last.bins.clone() };
    return copy;
  }

  renumber(renumbering: Renumbering): boolean {
    const { last } = this;
    const selection = last?.selection.renumbered(renumbering);
    if (!last || !selection) return !last;
    if (last.bins instanceof ValueBins) last.bins.renumber(renumbering);
    this.last = { ...last, selection };
    return true;
  }

  dispose(): void {
    this.table?.release();
    this.table = this.last = undefined;
  }

  private leaseTable(key: string, create: () => BinTable): BinTable {
    const { table } = this;
    this.table = this.indexes.acquire(key, create);
    table?.release();
    return this.table.index;
  }
}
