import type { AtomSet } from '../../../protocol/atoms/set.ts';
import type { LayerMeta } from '../../../protocol/atoms/layouts.ts';
import type { PointsSpec } from '../../../protocol/schemas/layers.ts';
import type { Work } from '../../geometry/work.ts';
import type { BoxArea } from '../../store/area.ts';
import type { RowChanges, Selection } from '../../store/selection.ts';
import type { Store } from '../../store/store.ts';
import type { Layer, LayerInput } from '../layer.ts';
import { crossover, inSlices, matchingInSlices } from '../row-slices.ts';
import { Shortlist } from '../shortlist.ts';
import { PointAtoms } from './point-atoms.ts';
import { Ranking } from './ranking.ts';

export const DEFAULT_LIMIT = 5000;

/** Properties that every point feature has already. */
const OWN_PROPERTIES = ['kind', 'time'];

/** The first matching events in the viewport by rank, with none skipped: those shown, then a reserve. */
interface Leaders {
  readonly rows: Int32Array;
  readonly total: number;
}

/** What lasts until the order or the fields change. */
interface Style {
  readonly key: string;
  readonly ranking: Ranking;
  readonly points: PointAtoms;
}

interface Answer {
  readonly style: Style;
  readonly selection: Selection;
  readonly viewportKey: string | undefined;
  readonly leaders: Leaders;
  readonly shown: Int32Array;
}

/** The reserve takes the place of shown events that leave, so that a rescan is rare. */
const withReserve = (limit: number): number => 2 * limit + 16;

function propertyName(field: string, fields: readonly string[]): string {
  if (!OWN_PROPERTIES.includes(field)) return field;
  let name = field;
  while (fields.includes(name)) name = `fields.${name}`;
  return name;
}

function eachInView(
  store: Store,
  viewport: BoxArea | undefined,
  visit: (row: number) => void,
): (rows: Int32Array) => void {
  return (rows: Int32Array): void => {
    const { x, y } = store;
    for (let i = 0; i < rows.length; i++) if (!viewport || viewport.contains(x[rows[i]], y[rows[i]])) visit(rows[i]);
  };
}

function* scan({ selection, viewport }: LayerInput<PointsSpec>, ranking: Ranking, limit: number): Work<Leaders> {
  const shortlist = new Shortlist(withReserve(limit), ranking.compare);
  let total = 0;
  const offer = eachInView(selection.store, viewport, (row) => {
    total++;
    shortlist.offer(row);
  });
  yield* matchingInSlices(selection, offer);
  return { rows: ranking.sorted(shortlist.best()), total };
}

function* follow(last: Answer, changes: RowChanges, viewport: BoxArea | undefined, limit: number): Work<Leaders> {
  const { ranking } = last.style;
  const { rows } = last.leaders;
  let { total } = last.leaders;
  // An event that ranks after the last leader may have unknown ones before it, unless all are leaders.
  const boundary = rows.length < total ? rows[rows.length - 1] : undefined;
  const left: number[] = [];
  const entered = new Shortlist(withReserve(limit), ranking.compare);
  const note = (sign: number, take: (row: number) => unknown): ((rows: Int32Array) => void) =>
    eachInView(last.selection.store, viewport, (row) => {
      total += sign;
      if (boundary === undefined || ranking.compare(row, boundary) <= 0) take(row);
    });
  yield* inSlices(
    changes.left,
    note(-1, (row) => left.push(row)),
  );
  yield* inSlices(
    changes.entered,
    note(1, (row) => entered.offer(row)),
  );
  const revised = ranking.revised(rows, ranking.sorted(left), ranking.sorted(entered.best()));
  return { rows: revised.subarray(0, withReserve(limit)), total };
}

export class PointsLayer implements Layer<PointsSpec> {
  private last: Answer | undefined;

  constructor(last?: Answer) {
    this.last = last;
  }

  get bytes(): number {
    return this.last ? this.last.leaders.rows.buffer.byteLength + this.last.style.points.bytes : 0;
  }

  *update(input: LayerInput<PointsSpec>, atoms: AtomSet): Work {
    const { selection, viewport } = input;
    const { store } = selection;
    const { limit = DEFAULT_LIMIT, fields = [], orderBy } = input.spec;
    const key = JSON.stringify([fields, orderBy, store.columns.size]);
    const last = this.last?.style.key === key ? this.last : undefined;
    if (!last) atoms.clear();
    const columns = fields.map((field) => store.columns.get(field));
    const style = last?.style ?? {
      key,
      ranking: new Ranking(store, orderBy, columns),
      points: new PointAtoms(store, columns),
    };

    const changes =
      last && last.viewportKey === viewport?.key && selection.changesSince(last.selection, crossover(selection));
    let leaders = changes ? yield* follow(last, changes, viewport, limit) : undefined;
    if (!leaders || leaders.rows.length < Math.min(limit, leaders.total)) {
      leaders = yield* scan(input, style.ranking, limit);
    }

    const shown = leaders.rows.subarray(0, limit);
    const { removed, added } = style.ranking.difference(last?.shown ?? new Int32Array(0), shown);
    yield* style.points.change(removed, added, style.ranking.compare, atoms.table('points'));
    const names = fields.map((field) => propertyName(field, fields));
    atoms.setMeta({ total: leaders.total, fields: names } satisfies LayerMeta['points']);
    this.last = { style, selection, viewportKey: viewport?.key, leaders, shown };
  }

  fork(): PointsLayer {
    const { last } = this;
    return new PointsLayer(last && { ...last, style: { ...last.style, points: last.style.points.clone() } });
  }

  dispose(): void {
    this.last = undefined;
  }
}
