import type { Work } from '../geometry/work.ts';
import type { Share } from './share.ts';

/** Of one client's tasks, so many are on the threads at a time. */
const MOST_RUNNING = 2;

interface Ticket {
  wake?: () => void;
}

const lines = new WeakMap<Share, Ticket[]>();

/** Starts a thread's task when the client's earlier ones leave room, so that many layers do not buy more of the threads. */
export function* inTurn<Output>(share: Share | undefined, work: Work<Output>): Work<Output> {
  if (!share) return yield* work;
  const line = lines.get(share) ?? [];
  const ticket: Ticket = {};
  lines.set(share, line);
  line.push(ticket);
  try {
    while (line.indexOf(ticket) >= MOST_RUNNING) yield new Promise<void>((resolve) => (ticket.wake = resolve));
    return yield* work;
  } finally {
    line.splice(line.indexOf(ticket), 1);
    for (const { wake } of [ticket, ...line.slice(0, MOST_RUNNING)]) wake?.();
  }
}
