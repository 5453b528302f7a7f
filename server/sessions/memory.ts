import { HullstreamError } from '../../protocol/errors.ts';
import { bytesOfStore } from '../store/footprint.ts';
import type { Environment } from './environment.ts';
import { holdingsIn, type Holding, type Part } from './holdings.ts';
import type { Hubs } from './hubs.ts';

/** At the budget, a client that holds more of it than this loses a view, so that others can still come. */
const LARGE_HOLDING = 1 / 8;
/** This far past the budget, the newest client loses a view however little it holds. */
const MOST_EXCESS = 1 / 4;
/** Unfinished jobs may take this much beside the budget, so that a layer that fits in it can also be worked out. */
const WORKING_ROOM = 1 / 2;
/** In one check. It is more than the jobs that can have had a turn since the last. */
const MOST_SHED = 64;
/** A part that was used this lately may be about to get its session. */
const JUST_USED_MS = 1000;

function sum<Item>(items: readonly Item[], of: (item: Item) => number): number {
  return items.reduce((total, item) => total + of(item), 0);
}

function greatest(holdings: readonly Holding[], by: (holding: Holding) => number): Holding | undefined {
  return holdings.reduce<Holding | undefined>((best, each) => (best && by(best) >= by(each) ? best : each), undefined);
}

function allocatedBytes(): number {
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Keeps views, indexes and the jobs that make them within the limit `indexBytes`. */
export class MemoryBudget {
  private readonly environment: Environment;
  private readonly allocatedAtStart = allocatedBytes();

  constructor(environment: Environment) {
    this.environment = environment;
  }

  /** What is unused goes first, and then clients' largest views. Says whether there is room for another session. */
  makeRoom(datasets: readonly Hubs[]): boolean {
    const budget = this.environment.limits.indexBytes;
    const held = (): number => sum(datasets, ({ bytes }) => bytes);
    const mostWorking = sum(datasets, ({ workingBytes }) => workingBytes);
    // The jobs' figure is only a bound, and the process's includes garbage, so the smaller is nearer the truth.
    const working = mostWorking > WORKING_ROOM * budget ? Math.min(mostWorking, this.unexplained(datasets)) : 0;
    const overflow = Math.max(0, working - WORKING_ROOM * budget);
    let over = held() + overflow - budget;
    for (const hubs of datasets) {
      if (over <= 0) return true;
      hubs.dropUnused(JUST_USED_MS);
      over = held() + overflow - budget;
      for (const { views } of hubs.all) if (over > 0) over -= views.indexes.evict(over);
    }
    if (over <= 0) return true;
    const hubs = datasets.flatMap(({ all }) => all);
    return this.shed(holdingsIn(hubs, overflow > 0 ? working / mostWorking : 0), over);
  }

  /** What the process has allocated that no store, view or index accounts for. */
  private unexplained(datasets: readonly Hubs[]): number {
    return allocatedBytes() - this.allocatedAtStart - sum(datasets, ({ bytes, store }) => bytes + bytesOfStore(store));
  }

  /** Says whether it freed enough. */
  private shed(holdings: Holding[], over: number): boolean {
    for (let count = 0; over > 0 && count < MOST_SHED; count++) {
      const loser = this.loserAmong(holdings, over);
      if (!loser) break;
      const { view, bytes } = loser.largest;
      const [isShared, others] = [view.holders > 1, bytes * (view.holders - 1)];
      // What a refused patch has left behind is no reason to refuse the query that it went back to.
      if (!view.dropSuperseded()) this.refuse(loser.largest);
      const before = loser.bytes;
      loser.lose(view);
      over -= before - loser.bytes + others;
      if (isShared) for (const other of holdings) other.lose(view);
      holdings = holdings.filter(({ isEmpty }) => !isEmpty);
    }
    return over <= 0;
  }

  private refuse({ session, view }: Part): void {
    const { limits, counters } = this.environment;
    const message = `The ${view.history.type} layer does not fit in the limit "indexBytes" of ${limits.indexBytes}. Narrow the query`;
    session.hub.shed(view, new HullstreamError('limit_exceeded', message));
    counters.viewsShed++;
  }

  /** A modest client that was here first keeps its views, however many others come, for as long as it reads. */
  private loserAmong(holdings: readonly Holding[], over: number): Holding | undefined {
    const { limits, clock } = this.environment;
    const now = clock.now();
    const largestOf = (test: (holding: Holding) => boolean): Holding | undefined =>
      greatest(holdings.filter(test), ({ bytes }) => bytes);
    return (
      largestOf(({ bytes }) => bytes > LARGE_HOLDING * limits.indexBytes) ??
      largestOf(({ largest }) => largest.session.isStalled(now)) ??
      (over > MOST_EXCESS * limits.indexBytes
        ? greatest(holdings, ({ largest }) => largest.session.openedAt)
        : undefined)
    );
  }
}
