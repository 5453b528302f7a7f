import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { LabelsSpec } from '../../../../protocol/schemas/layers.ts';
import { IntList } from '../../geometry/arrays.ts';
import type { Grid } from '../../geometry/labels/grid.ts';
import type { Bookmark, LabelStructure } from '../../geometry/labels/structure.ts';
import { finiteWindow } from '../../geometry/time-window.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import { Coverage, Lookback } from '../coverage.ts';
import type { Lease } from '../index-pool.ts';
import type { Layer, LayerContext, LayerInput } from '../layer.ts';
import { rowsInSlices } from '../row-slices.ts';
import { LabelAtoms, type Verdicts } from './drawing.ts';
import { placeAfresh, placingOf, type Placing } from './placing.ts';
import { SharedLabels } from './shared-labels.ts';

/** Work on so few events or labels is done without weighing it. */
const FEW = 256;
const BYTES_PER_EVENT = 100;
/** Searching a cell costs about as much as finding this many labels by time alone. */
const CELL_COST = 4;

type Input = LayerInput<LabelsSpec>;

/** None if a search by time alone is cheaper. A curved viewport cannot tell for certain which cells it meets. */
function cellsInView(grid: Grid, { selection, viewport }: Input): Int32Array | undefined {
  if (!viewport || selection.store.projection.plane.projection === 'stereographic') return undefined;
  return grid.cellsIn(viewport, Math.min(grid.size, selection.windowSize) / CELL_COST);
}

export class LabelsLayer implements Layer<LabelsSpec> {
  private readonly context: LayerContext;
  private lease: Lease<SharedLabels> | undefined;
  private drawing: LabelAtoms | undefined;
  private lookback = new Lookback();
  /** Set if the drawing was read from a structure. */
  private last: { readonly bookmark: Bookmark; readonly viewport: string | undefined } | undefined;

  constructor(context: LayerContext) {
    this.context = context;
  }

  get bytes(): number {
    return this.drawing?.bytes ?? 0;
  }

  *update(input: Input, atoms: AtomSet): Work {
    const { spec, selection } = input;
    if (!this.drawing?.suits(spec)) {
      atoms.clear();
      this.drawing = new LabelAtoms(selection.store, spec);
      this.last = undefined;
    }
    const { drawing } = this;
    const placing = placingOf(spec, selection.store);
    const shared = this.structureFor(input, placing);
    const verdicts = shared
      ? yield* shared.read(selection, (structure) => this.read(structure, input, drawing.size))
      : yield* this.placeAfresh(input, placing);
    yield* drawing.draw(verdicts, atoms.table('labels'));
  }

  fork(): LabelsLayer {
    const { lease, drawing, last } = this;
    const state = { lease: lease?.share(), drawing: drawing?.fork(), lookback: this.lookback.clone(), last };
    return Object.assign(new LabelsLayer(this.context), state);
  }

  renumber(renumbering: Renumbering): boolean {
    if (this.drawing?.survives(renumbering) === false) return false;
    this.drawing = this.drawing?.renumbered(renumbering);
    this.lease = this.lease?.surviving();
    if (!this.lease) this.last = undefined;
    return true;
  }

  dispose(): void {
    this.lease?.release();
    this.lease = this.last = undefined;
  }

  /** None if the window's events alone give the answer sooner. The structure is then built in the background. */
  private structureFor(input: Input, placing: Placing): SharedLabels | undefined {
    const { selection } = input;
    const { indexes, threads } = this.context;
    const isOptional = placing.method === 'online';
    const from = this.lookback.follow(input);
    const bytes = BYTES_PER_EVENT * new Coverage(from).of(selection).windowSize;
    if (selection.latest !== undefined || (isOptional && bytes > indexes.largestOptional)) {
      this.dispose();
      return undefined;
    }
    const key = `labels ${JSON.stringify(placing)} ${selection.filter.key}`;
    if (this.lease?.key !== key) {
      this.dispose();
      this.lease = indexes.acquire(key, () => new SharedLabels(placing, threads));
    }
    const { index } = this.lease;
    // The other methods place a label by all events, whatever the window.
    if (!isOptional) return index;
    index.cover(this.lease.needFrom(from), selection);
    if (index.costOf(selection) <= FEW + selection.windowSize) return index;
    index.want(selection);
    return undefined;
  }

  private *placeAfresh({ selection, viewport }: Input, placing: Placing): Work<Verdicts> {
    this.last = undefined;
    const rows = yield* placeAfresh(selection, placing);
    const { x, y } = selection.store;
    const shown = new IntList();
    yield* rowsInSlices(rows, (slice) => {
      for (const row of slice) if (!viewport || viewport.contains(x[row], y[row])) shown.push(row);
    });
    return { shown: shown.view() };
  }

  /** Only what may have changed, if that is little beside the `drawn` labels. */
  private read(structure: LabelStructure, input: Input, drawn: number): Verdicts {
    const { selection, viewport } = input;
    const { labels } = structure;
    const { last } = this;
    const window = finiteWindow(selection);
    const candidates =
      last && last.viewport === viewport?.key ? structure.candidates(last.bookmark, window, FEW + drawn) : undefined;
    this.last = { bookmark: structure.bookmark(window), viewport: viewport?.key };

    const [shown, hidden] = [new IntList(), new IntList()];
    for (const label of candidates ?? structure.shown(window, cellsInView(labels.grid, input))) {
      const isShown =
        labels.isShown(label, window.from, window.to) && (viewport?.contains(labels.x[label], labels.y[label]) ?? true);
      (isShown ? shown : hidden).push(labels.tag[label]);
    }
    return { shown: shown.view(), hidden: candidates && hidden.view() };
  }
}
