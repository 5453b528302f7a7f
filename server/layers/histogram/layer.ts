import type { AtomSet } from '../../../protocol/atoms/set.ts';
import type { HistogramSpec } from '../../../protocol/schemas/layers.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import type { Store } from '../../store/store.ts';
import { TIME_FIELD, toMilliseconds } from '../../store/window.ts';
import type { Layer, LayerInput } from '../layer.ts';
import { crossover, inSlices, matchingInSlices } from '../row-slices.ts';
import type { Bins } from './bins.ts';
import { evenEdges, roundEdges, roundTimeEdges } from './edges.ts';
import { RangeBins } from './range-bins.ts';
import { ValueBins } from './value-bins.ts';

export const DEFAULT_BINS = 30;

/** How rows fall into bins. Counts carry over for as long as the key stays the same. */
interface Binning {
  readonly key: string;
  create(): Bins;
}

/** Undefined while there is nothing to place bins by. */
function binningOf(store: Store, { field, bins = DEFAULT_BINS, range }: HistogramSpec): Binning | undefined {
  const column = store.columns.get(field);
  const between = (edges: Float64Array, values: () => Float64Array): Binning => ({
    key: JSON.stringify([field, column?.type, edges.length, edges[0], edges.at(-1), range]),
    create: () => new RangeBins(edges, values),
  });
  const given = range && evenEdges(toMilliseconds(range[0]), toMilliseconds(range[1]), bins);
  if (field === TIME_FIELD) {
    const edges = given ?? (store.count > 0 ? roundTimeEdges(store.oldestTime, store.newestTime, bins) : undefined);
    return edges && between(edges, () => store.time);
  }
  if (!column) return given && between(given, () => new Float64Array(0));
  if (column.type !== 'number') {
    return { key: JSON.stringify([field, bins]), create: () => new ValueBins(column, bins) };
  }
  const { min, max, hasFractions } = column;
  const edges = given ?? (min <= max ? roundEdges(min, max, bins, hasFractions) : undefined);
  return edges && between(edges, () => column.values);
}

interface Answer {
  readonly key: string;
  readonly selection: Selection;
  readonly bins: Bins;
}

export class HistogramLayer implements Layer<HistogramSpec> {
  private last: Answer | undefined;

  constructor(last?: Answer) {
    this.last = last;
  }

  get bytes(): number {
    return this.last?.bins.bytes ?? 0;
  }

  *update({ spec, selection }: LayerInput<HistogramSpec>, atoms: AtomSet): Work {
    const { last } = this;
    const binning = binningOf(selection.store, spec);
    const changes = last && last.key === binning?.key && selection.changesSince(last.selection, crossover(selection));
    const bins = changes ? last.bins : binning?.create();
    if (!changes) atoms.clear();
    this.last = binning && bins && { key: binning.key, selection, bins };
    if (!bins) return;
    if (changes) {
      yield* inSlices(changes.left, (rows) => bins.count(rows, -1));
      yield* inSlices(changes.entered, (rows) => bins.count(rows, 1));
    } else yield* matchingInSlices(selection, (rows) => bins.count(rows, 1));
    bins.publish(atoms);
  }

  fork(): HistogramLayer {
    return new HistogramLayer(this.last && { ...this.last, bins: this.last.bins.clone() });
  }

  dispose(): void {
    this.last = undefined;
  }
}
