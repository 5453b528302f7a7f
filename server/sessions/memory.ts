import { HullstreamError } from '../../protocol/errors.ts';
import type { Environment } from './environment.ts';
import type { Hubs } from './hubs.ts';
import type { Session } from './session.ts';
import type { Share } from './share.ts';
import type { View } from './view.ts';

/** At the budget, a client that holds more of it than this loses a view, so that others can still come. */
const LARGE_HOLDING = 1 / 8;
/** This far past the budget, the newest client loses a view however little it holds. */
const MOST_EXCESS = 1 / 4;
/** A part that was used this lately may be about to get its session. */
const JUST_USED_MS = 1000;

interface Holding {
  bytes: number;
  largest: { session: Session; view: View; bytes: number };
}

/** By client: its part of the views that it holds, and of the indexes under them. */
function holdingsIn(datasets: readonly Hubs[]): Holding[] {
  const holdings = new Map<Share, Holding>();
  for (const { views, sessions } of datasets.flatMap(({ all }) => all)) {
    const leased = views.indexes.bytesByUser();
    for (const session of sessions) {
      for (const view of session.views.values()) {
        if (view.failure) continue;
        const bytes = (view.bytes + (leased.get(view) ?? 0)) / view.holders;
        const holding = holdings.get(session.share) ?? { bytes: 0, largest: { session, view, bytes } };
        if (bytes > holding.largest.bytes) holding.largest = { session, view, bytes };
        holding.bytes += bytes;
        holdings.set(session.share, holding);
      }
    }
  }
  return [...holdings.values()];
}

/** A modest client that was here first keeps its views, however many others come, for as long as it reads. */
function loserAmong(holdings: Holding[], budget: number, over: number, now: number): Holding | undefined {
  const sessionOf = ({ largest }: Holding): Session => largest.session;
  holdings.sort((a, b) => b.bytes - a.bytes);
  return (
    holdings.find(({ bytes }) => bytes > LARGE_HOLDING * budget) ??
    holdings.find((holding) => sessionOf(holding).isStalled(now)) ??
    (over > MOST_EXCESS * budget
      ? holdings.sort((a, b) => sessionOf(b).openedAt - sessionOf(a).openedAt).at(0)
      : undefined)
  );
}

/**
 * Brings views and indexes within their budget: what is unused goes first, and then one client's largest view.
 * Says whether there is room for another session.
 */
export function makeRoom(datasets: readonly Hubs[], { limits, counters, clock }: Environment): boolean {
  const budget = limits.indexBytes;
  const excess = (): number => datasets.reduce((sum, { bytes }) => sum + bytes, -budget);
  let over = excess();
  for (const hubs of datasets) {
    if (over <= 0) return true;
    hubs.dropUnused(JUST_USED_MS);
    over = excess();
    for (const { views } of hubs.all) if (over > 0) over -= views.indexes.evict(over);
  }
  if (over <= 0) return true;

  const loser = loserAmong(holdingsIn(datasets), budget, over, clock.now());
  if (!loser) return false;
  const { session, view, bytes } = loser.largest;
  const message = `The ${view.history.type} layer does not fit in the limit "indexBytes" of ${budget}. Narrow the query`;
  session.hub.shed(view, new HullstreamError('limit_exceeded', message));
  counters.viewsShed++;
  return bytes * view.holders >= over;
}
