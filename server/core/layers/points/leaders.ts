import { IntList } from '../../geometry/arrays.ts';
import type { Work } from '../../geometry/work.ts';
import type { BoxArea } from '../../store/area.ts';
import type { Selection } from '../../store/selection.ts';
import { crossover } from '../crossover.ts';
import { rowsInSlices, matchingInSlices } from '../row-slices.ts';
import { Shortlist, withReserve } from '../shortlist.ts';
import type { Ranking } from './ranking.ts';

/** The matching events in a viewport. */
export interface InView {
  readonly selection: Selection;
  readonly viewport: BoxArea | undefined;
}

/** The first events in sight by rank, with none skipped: those shown, then a reserve. */
export interface Leaders extends InView {
  readonly rows: Int32Array;
  readonly total: number;
}

/** At least `limit` leaders, or all that are in sight. It starts from earlier ones where that is cheaper. */
export function* findLeaders(inView: InView, ranking: Ranking, limit: number, earlier?: Leaders): Work<Leaders> {
  const followed = earlier && (yield* follow(earlier, inView, ranking, limit));
  if (followed && followed.rows.length >= Math.min(limit, followed.total)) return followed;
  const { selection, viewport } = inView;
  const tally = new ChangeCollector(
    { selection, viewport, rows: new Int32Array(0), total: 0 },
    ranking,
    limit,
    selection.windowSize,
  );
  yield* tally.entered.gather(matchingInSlices(selection, (rows) => tally.take(rows, 1, viewport)));
  return yield* tally.leaders(inView);
}

function* follow(earlier: Leaders, inView: InView, ranking: Ranking, limit: number): Work<Leaders | undefined> {
  const { selection, viewport } = inView;
  const isPanned = earlier.viewport?.key !== viewport?.key;
  const changes = selection.changesSince(earlier.selection, crossover(selection));
  if (!changes) return undefined;
  let tally = new ChangeCollector(earlier, ranking, limit, changes.entered.length);
  yield* rowsInSlices(changes.left, (rows) => tally.take(rows, -1, earlier.viewport));
  yield* tally.entered.gather(rowsInSlices(changes.entered, (rows) => tally.take(rows, 1, earlier.viewport)));
  if (isPanned) {
    tally = new ChangeCollector(
      yield* tally.leaders({ selection, viewport: earlier.viewport }),
      ranking,
      limit,
      selection.windowSize,
    );
    yield* tally.entered.gather(matchingInSlices(selection, (rows) => tally.pan(rows, viewport)));
  }
  return yield* tally.leaders(inView);
}

/** Collects the events that come into sight or leave it, each at most once. */
class ChangeCollector {
  readonly entered: Shortlist;
  private readonly earlier: Leaders;
  private readonly ranking: Ranking;
  private readonly capacity: number;
  /** An event that ranks after the last leader may have unknown ones before it, unless all are leaders. */
  private readonly isComplete: boolean;
  private readonly left = new IntList();
  private total: number;

  constructor(earlier: Leaders, ranking: Ranking, limit: number, mostEntering: number) {
    this.earlier = earlier;
    this.ranking = ranking;
    this.capacity = withReserve(limit);
    this.isComplete = earlier.rows.length === earlier.total;
    this.entered = new Shortlist(this.capacity, ranking.compare, mostEntering);
    this.total = earlier.total;
  }

  take(rows: Int32Array, sign: 1 | -1, viewport: BoxArea | undefined): void {
    const { x, y } = this.earlier.selection.store;
    for (let i = 0; i < rows.length; i++) {
      if (!viewport || viewport.contains(x[rows[i]], y[rows[i]])) this.note(rows[i], sign);
    }
  }

  /** Takes the rows that only one of the earlier viewport and this one holds. */
  pan(rows: Int32Array, viewport: BoxArea | undefined): void {
    const { selection, viewport: before } = this.earlier;
    const { x, y } = selection.store;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const isIn = !viewport || viewport.contains(x[row], y[row]);
      if (isIn !== (!before || before.contains(x[row], y[row]))) this.note(row, isIn ? 1 : -1);
    }
  }

  *leaders({ selection, viewport }: InView): Work<Leaders> {
    const { ranking, left, total } = this;
    const stayed = yield* ranking.without(this.earlier.rows, yield* ranking.sorted(left.view()));
    const rows = yield* ranking.merged(stayed, yield* ranking.sorted(yield* this.entered.best()));
    return { selection, viewport, rows: rows.subarray(0, this.capacity), total };
  }

  private note(row: number, sign: 1 | -1): void {
    const { rows } = this.earlier;
    this.total += sign;
    if (!this.isComplete && (rows.length === 0 || this.ranking.compare(row, rows[rows.length - 1]) > 0)) return;
    if (sign > 0) this.entered.offer(row);
    else this.left.push(row);
  }
}
