import type { LayerMeta } from '../../../../protocol/atoms/layouts.ts';
import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { AtomTable } from '../../../../protocol/atoms/table.ts';
import { mixDouble, mixInteger } from '../../../../protocol/hash.ts';
import { toSite, type Pair } from '../../../../protocol/projection.ts';
import type { InfluenceSpec } from '../../../../protocol/schemas/layers.ts';
import { covers } from '../../geometry/decimal/table.ts';
import type { Facilities, Places } from '../../geometry/influence/circles.ts';
import type { Peak, Ranking } from '../../geometry/influence/peaks.ts';
import type { Grid } from '../../geometry/influence/raster.ts';
import { isAdditive } from '../../geometry/influence/tally.ts';
import type { Work } from '../../geometry/work.ts';
import { findColumn } from '../../store/field-names.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { RowChanges, Selection } from '../../store/selection.ts';
import type { Store } from '../../store/store.ts';
import type { Layer, LayerInput } from '../layer.ts';
import { propertyName } from '../points/layer.ts';
import { PointAtoms } from '../points/point-atoms.ts';
import { matchingRows } from '../row-slices.ts';
import type { Threads } from '../threads.ts';
import { frameOf, gridOf } from './grid.ts';
import { Picture } from './picture.ts';
import { isSamePlaces, placesOf, reprojected } from './places.ts';
import { DEFAULT_RASTER, settingsOf, type Settings } from './settings.ts';
import { bytesOf, checkRoom, probe, survey, type ClientCircles } from './survey.ts';
import { asPart, FACILITIES, PAINT, PEAKS } from './tasks.ts';

/** What the search for exact peaks may do, counted in tests of a circle against a cell. */
export const WORK_LIMIT = 100_000_000;
/** A change that takes testing more rows than this, or than a quarter of the window, is met by painting afresh. */
const [FEW_CHANGES, MOST_CHANGES] = [64, 20_000];

interface Rivals {
  readonly selection: Selection;
  readonly field: string | undefined;
  readonly places: Places;
  readonly facilities: Facilities;
  readonly count: number;
  /** How many do not fit the clients' plane. */
  readonly lost: number;
}

/** What is known for one set of clients, facilities, metric and measure. Each part is made when first needed. */
interface State {
  readonly key: string;
  readonly selection: Selection;
  readonly rivals: Rivals | undefined;
  /** The clients. Only without `rivals` is it needed, and kept. */
  count?: number;
  survey?: ClientCircles;
  picture?: Picture;
  ranking?: Ranking & { readonly key: string };
}

type Meta = LayerMeta['influence'];

const isEmpty = (changes: RowChanges | undefined): boolean =>
  changes?.entered.length === 0 && changes.left.length === 0;
const changeLimit = ({ windowSize }: Selection): number => Math.min(MOST_CHANGES, FEW_CHANGES + windowSize / 4);
const isSameGrid = (a: Grid | undefined, b: Grid | undefined): boolean => JSON.stringify(a) === JSON.stringify(b);

function* writePeaks(peaks: readonly Peak[], table: AtomTable): Work {
  table.clear();
  const taken = new Set<string>();
  for (const [index, { heat, outline, name }] of peaks.entries()) {
    const [high, low] = [1, 2].map((seed) => mixInteger(name.reduce(mixDouble, seed), seed));
    let twin = low;
    while (taken.has(`${high},${twin}`)) twin = (twin + 1) | 0;
    taken.add(`${high},${twin}`);
    table.putWithText(JSON.stringify(outline), high, twin, index + 1, heat);
    if (index % 16 === 15) yield;
  }
}

export class InfluenceLayer implements Layer<InfluenceSpec> {
  private readonly threads: Threads;
  private readonly workLimit: number;
  private state: State | undefined;

  constructor(threads: Threads, workLimit = WORK_LIMIT) {
    this.threads = threads;
    this.workLimit = workLimit;
  }

  get bytes(): number {
    const { survey, picture, rivals } = this.state ?? {};
    return (survey ? bytesOf(survey) : 0) + (picture?.bytes ?? 0) + 36 * (rivals?.count ?? 0);
  }

  update(input: LayerInput<InfluenceSpec>, atoms: AtomSet): Work {
    const { spec, selection, viewport } = input;
    const settings = settingsOf(spec);
    // The store's bounds move on with new events, even before the work's first step, so they are read now.
    const grid = gridOf(selection.store, viewport, settings.raster);
    const spareGrid = grid ?? (settings.top > 0 ? gridOf(selection.store, undefined, DEFAULT_RASTER) : undefined);
    return this.updating(input, atoms, settings, [grid, spareGrid]);
  }

  private *updating(
    { selection, other }: LayerInput<InfluenceSpec>,
    atoms: AtomSet,
    settings: Settings,
    [grid, spareGrid]: (Grid | undefined)[],
  ): Work {
    const { store } = selection;
    if (!this.state) atoms.clear();
    const rivals = other && (yield* this.rivalsOf(other, store, settings));
    const state = (this.state = yield* this.catchUp(selection, rivals, settings, grid, atoms.table('heat')));

    const facilities = rivals?.count ?? (state.count ??= (yield* matchingRows(selection)).length);
    if (facilities < (rivals ? 1 : 2)) {
      atoms.clear();
      const note = rivals
        ? 'There are no facilities, so no place has a heat'
        : 'With no "facilities", the clients are each other’s, and that takes at least two';
      atoms.setMeta({ facilities: 0, exact: true, note, fields: [] } satisfies Meta);
      return;
    }

    const isPainted = isSameGrid(state.picture?.grid, grid);
    if (!grid) {
      state.picture = undefined;
      atoms.table('heat').clear();
    } else if (!isPainted) {
      state.picture = yield* this.paint(state, settings, grid);
      yield* state.picture.writeAll(atoms.table('heat'));
    }

    let peaks = settings.top > 0 ? yield* this.exactPeaks(state, settings) : [];
    const exact = peaks !== undefined;
    if (!peaks && spareGrid) {
      peaks = yield* (state.picture ?? (yield* this.paint(state, settings, spareGrid))).bestPixels(settings);
    }
    yield* writePeaks(peaks ?? [], atoms.table('peaks'));

    const notes = [
      !exact && 'The exact peaks take too much work, so these are the best pixels. Narrow the query, or raise "min"',
      rivals?.lost && `Facilities that do not fit the clients’ plane are left out: ${rivals.lost}`,
    ].filter(Boolean);
    const place = yield* this.writePlace(state, settings, atoms.table('points'));
    const fields = settings.fields.map((field) => propertyName(field, settings.fields));
    const note = notes.length > 0 ? notes.join('. ') : undefined;
    atoms.setMeta({ facilities, exact, note, grid, fields, ...place } satisfies Meta);
  }

  fork(): InfluenceLayer {
    const copy = new InfluenceLayer(this.threads, this.workLimit);
    copy.state = this.state && { ...this.state, picture: this.state.picture?.clone() };
    return copy;
  }

  renumber(renumbering: Renumbering): boolean {
    const { state } = this;
    const selection = state?.selection.renumbered(renumbering);
    if (!state || !selection) return !state;
    const survey = state.survey && { ...state.survey, rows: renumbering.rowsOf(state.survey.rows) };
    this.state = { ...state, selection, survey };
    return true;
  }

  dispose(): void {
    this.state = undefined;
  }

  private *rivalsOf(selection: Selection, clients: Store, settings: Settings): Work<Rivals> {
    const field = settings.measure === 'capacity' ? settings.field : undefined;
    const last = this.state?.rivals;
    if (last?.selection.store === selection.store && last.field === field) {
      if (isEmpty(selection.changesSince(last.selection, MOST_CHANGES))) return { ...last, selection };
    }
    const rows = yield* matchingRows(selection);
    const own = yield* placesOf(selection.store, rows, field);
    const places = yield* reprojected(own, selection.store.projection, clients.projection);
    // The same facilities in another store, as after its compaction, leave all that was worked out from them valid.
    const isSame = last && isSamePlaces(last.places, places);
    const facilities = isSame ? last.facilities : yield* asPart(this.threads.run(FACILITIES, places), 0, 0);
    return { selection, field, places, facilities, count: places.x.length, lost: rows.length - places.x.length };
  }

  /** The state for these events, with what can be kept of the last one. */
  private *catchUp(
    selection: Selection,
    rivals: Rivals | undefined,
    settings: Settings,
    grid: Grid | undefined,
    table: AtomTable,
  ): Work<State> {
    const { metric, measure, field, capacity } = settings;
    const fresh = { key: JSON.stringify([metric, measure, field, capacity]), selection, rivals };
    const last = this.state;
    if (last?.key !== fresh.key || last.rivals?.facilities !== rivals?.facilities) return fresh;
    const changes = selection.changesSince(last.selection, changeLimit(selection));
    if (isEmpty(changes)) return { ...last, selection, rivals };

    // With fixed facilities a client's circle is its own affair, so it changes only the pixels under it.
    const { picture } = last;
    if (!changes || !rivals || !picture || !isAdditive(measure) || !isSameGrid(picture.grid, grid)) return fresh;
    const entered = yield* asPart(
      survey(selection.store, changes.entered, settings, rivals.facilities, this.threads),
      0,
      0,
    );
    const left = yield* asPart(survey(selection.store, changes.left, settings, rivals.facilities, this.threads), 0, 0);
    if (![entered, left].every(({ circles }) => covers(picture.canvas, circles.weights))) return fresh;
    yield* asPart(picture.add(entered.circles, 1), 0, 0);
    yield* asPart(picture.add(left.circles, -1), 0, 0);
    yield* picture.writeChanges(table);
    return { ...fresh, picture };
  }

  private *surveyOf(state: State, settings: Settings): Work<ClientCircles> {
    const { selection, rivals } = state;
    if (state.survey) return state.survey;
    const work = survey(selection.store, yield* matchingRows(selection), settings, rivals?.facilities, this.threads);
    return (state.survey = yield* asPart(work, 0, 0.1));
  }

  private *paint(state: State, settings: Settings, grid: Grid): Work<Picture> {
    const { circles } = yield* this.surveyOf(state, settings);
    checkRoom(circles.weights, grid.width * grid.height, 'pixels', settings.field);
    const end = settings.top > 0 ? 0.2 : 1;
    return new Picture(grid, yield* asPart(this.threads.run(PAINT, { circles, grid }), 0.1, end));
  }

  private *exactPeaks(state: State, settings: Settings): Work<Peak[] | undefined> {
    const { top, min, peaks } = settings;
    const key = [top, min, peaks].join();
    if (state.ranking?.key !== key) {
      const { circles } = yield* this.surveyOf(state, settings);
      const frame = frameOf(state.selection.store.projection);
      const work = this.threads.run(PEAKS, { circles, top, min, peaks, frame, limit: this.workLimit });
      state.ranking = { key, ...(yield* asPart(work, 0.2, 1)) };
    }
    return state.ranking.peaks;
  }

  private *writePlace(state: State, settings: Settings, table: AtomTable): Work<Pick<Meta, 'heat' | 'won'>> {
    table.clear();
    if (!settings.at) return {};
    const { store } = state.selection;
    const site = toSite(store.projection, ...settings.at) as Pair;
    const { heat, won } = yield* probe(yield* this.surveyOf(state, settings), ...site);
    if (settings.clients) {
      const columns = settings.fields.map((field) => findColumn(store, field));
      const byContent = (a: number, b: number): number => store.hash[a] - store.hash[b];
      yield* new PointAtoms(store, columns).change(new Int32Array(0), won, byContent, table);
    }
    return { heat, won: won.length };
  }
}
