import { HullstreamError } from '../../protocol/errors.ts';
import type { WorkerContext } from './context.ts';
import type { BroadcastGroup } from './group.ts';
import { JUST_USED_MS, type Sources } from './sources.ts';
import type { View } from './view.ts';
import type { ClientQuota } from './work-queue.ts';

/** At the budget, a client that holds more of it than this loses a view, so that others can still come. */
const LARGE_HOLDING = 1 / 8;
/** This far past the budget, the newest client loses a view however little it holds. */
const MOST_EXCESS = 1 / 4;
/** Unfinished updates may take this much beside the budget, so that a layer that fits in it can also be worked out. */
const WORKING_ROOM = 1 / 2;
/** At the budget, a field's index goes if it has had no use for so long. */
const UNUSED_INDEX_MS = 1000;
/** In one check. It is more than the updates that can have had a turn since the last. */
const MOST_SHED = 64;

/** The memory that is put down to one client: its share of each view that it holds, and of the indexes under those. */
interface Holding {
  bytes: number;
  largest: { view: View; bytes: number; isStalled: boolean; openedAt: number };
}

function sum<Item>(items: readonly Item[], of: (item: Item) => number): number {
  return items.reduce((total, item) => total + of(item), 0);
}

function greatest(holdings: Holding[], by: (holding: Holding) => number): Holding | undefined {
  return holdings.reduce<Holding | undefined>((best, each) => (best && by(best) >= by(each) ? best : each), undefined);
}

/** Of this thread alone. */
function allocatedBytes(): number {
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Keeps one worker's views, indexes and unfinished updates within its part of the limit `indexBytes`. */
export class MemoryBudget {
  /** What the other workers leave of the limit. */
  budget: number;
  private readonly context: WorkerContext;
  private readonly sources: Sources;
  private readonly allocatedAtStart = allocatedBytes();

  constructor(context: WorkerContext, sources: Sources) {
    this.context = context;
    this.sources = sources;
    this.budget = context.limits.indexBytes;
  }

  /** A query is there as objects, and again in keys. */
  get heldBytes(): number {
    return (
      sum(this.sources.managers, ({ views, store }) => views.bytes + store.indexBytes) + 3 * this.context.queryBytes
    );
  }

  /** What is unused goes first, and then clients' largest views. Says whether there is room for another session. */
  makeRoom(): boolean {
    const { budget, sources } = this;
    const mostWorking = sum(sources.managers, ({ views }) => views.workingBytes);
    // The updates' figure is only a bound, and the thread's includes garbage, so the smaller is nearer the truth.
    const isWorkingLarge = mostWorking > WORKING_ROOM * budget;
    const working = isWorkingLarge
      ? Math.min(mostWorking, allocatedBytes() - this.allocatedAtStart - this.heldBytes)
      : 0;
    const overflow = Math.max(0, working - WORKING_ROOM * budget);
    const excess = (): number => this.heldBytes + overflow - budget;
    if (excess() <= 0) return true;
    sources.dropUnused(JUST_USED_MS);
    for (const { store } of sources.managers) store.dropUnusedIndexes(UNUSED_INDEX_MS);
    let over = excess();
    for (const { views } of sources.managers) if (over > 0) over -= views.indexes.evict(over);
    const spared = new Set<View>();
    for (let count = 0; over > 0 && count < MOST_SHED; count++) {
      const { holdings, totals } = this.holdings(overflow > 0 ? working / mostWorking : 0, spared);
      const view = this.loserAmong(holdings, over)?.largest.view;
      if (!view) break;
      over -= totals.get(view) ?? 0;
      // What a refused patch has left behind is no reason to refuse the query that it went back to.
      if (view.dropSuperseded()) spared.add(view);
      else this.shed(view);
    }
    return over <= 0;
  }

  /** The views that only stalled clients hold keep their answers, but not what makes their next steps fast. */
  dropStalledState(): void {
    const now = this.context.clock.now();
    for (const { groups, views } of this.sources.managers) {
      const readers = [...groups].filter((group) => !isStalled(group, now));
      if (readers.length < groups.size)
        views.keepStateOf(new Set(readers.flatMap((group) => [...group.views.values()])));
    }
  }

  /** `workingShare` is how much of the views' `workingBytes` counts. */
  private holdings(workingShare: number, spared: Set<View>): { holdings: Holding[]; totals: Map<View, number> } {
    const now = this.context.clock.now();
    const [byClient, totals] = [new Map<ClientQuota, Holding>(), new Map<View, number>()];
    for (const { views, groups } of this.sources.managers) {
      const leased = views.indexes.bytesByUser();
      for (const group of groups) {
        for (const view of group.views.values()) {
          if (view.failure || spared.has(view)) continue;
          const total = view.bytes + (leased.get(view) ?? 0) + workingShare * view.workingBytes;
          totals.set(view, total);
          for (const { client, openedAt } of group.sessions) {
            const part = {
              view,
              bytes: total / view.holders / group.sessions.size,
              isStalled: isStalled(group, now),
              openedAt,
            };
            const holding = byClient.get(client) ?? { bytes: 0, largest: part };
            holding.bytes += part.bytes;
            if (part.bytes > holding.largest.bytes) holding.largest = part;
            byClient.set(client, holding);
          }
        }
      }
    }
    return { holdings: [...byClient.values()], totals };
  }

  /** A modest client that was here first keeps its views, however many others come, for as long as it reads. */
  private loserAmong(holdings: Holding[], over: number): Holding | undefined {
    const { indexBytes } = this.context.limits;
    const largestOf = (test: (holding: Holding) => boolean): Holding | undefined =>
      greatest(holdings.filter(test), ({ bytes }) => bytes);
    return (
      largestOf(({ bytes }) => bytes > LARGE_HOLDING * indexBytes) ??
      largestOf(({ largest }) => largest.isStalled) ??
      (over > MOST_EXCESS * this.budget ? greatest(holdings, ({ largest }) => largest.openedAt) : undefined)
    );
  }

  private shed(view: View): void {
    const { limits, counters } = this.context;
    const message = `The ${view.history.type} layer does not fit in the limit "indexBytes" of ${limits.indexBytes}. Narrow the query`;
    const error = new HullstreamError('limit_exceeded', message);
    view.fail(error);
    counters.viewsShed++;
    for (const { groups, host } of this.sources.managers) {
      for (const group of [...groups]) if ([...group.views.values()].includes(view)) host.failed(group, error);
    }
  }
}

function isStalled({ sessions }: BroadcastGroup, now: number): boolean {
  const [first] = sessions;
  return first.isStalled(now);
}
