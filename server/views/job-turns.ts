import type { Work } from '../core/geometry/work.ts';
import type { ClientQuota } from './work-queue.ts';

/** Of one client's jobs, so many are in the pool at a time. */
const MOST_RUNNING = 2;

interface Ticket {
  wake?: () => void;
}

const lines = new WeakMap<ClientQuota, Ticket[]>();

/** Starts a job when the client's earlier ones leave room, so that many layers do not buy more of the pool. */
export function* inTurn<Output>(client: ClientQuota | undefined, work: Work<Output>): Work<Output> {
  if (!client) return yield* work;
  const line = lines.get(client) ?? [];
  const ticket: Ticket = {};
  lines.set(client, line);
  line.push(ticket);
  try {
    while (line.indexOf(ticket) >= MOST_RUNNING) yield new Promise<void>((resolve) => (ticket.wake = resolve));
    return yield* work;
  } finally {
    line.splice(line.indexOf(ticket), 1);
    for (const { wake } of [ticket, ...line.slice(0, MOST_RUNNING)]) wake?.();
  }
}
