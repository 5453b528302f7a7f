import type { DatasetStatus, Warning } from '../../client-sdk/index.ts';
import { formatPercent } from '../format/numbers.ts';
import { formatClock } from '../format/time.ts';
import { sentence } from '../format/values.ts';

export interface Health {
  level: 'live' | 'catching-up' | 'reconnecting' | 'stale';
  label: string;
  detail: string;
}

export interface Signs {
  now: number;
  /** When the session was last live, if it is not now. */
  lostAt: number | undefined;
  status: Pick<DatasetStatus, 'state' | 'progress'>;
  warnings: readonly Warning[];
}

/** A connection that has been gone this long is no longer a hiccup. */
export const STALE_AFTER_MS = 10_000;

/** Whether what is on screen is what is true now. */
export function judgeHealth({ now, lostAt, status, warnings }: Signs): Health {
  if (lostAt !== undefined) {
    const detail = `No connection to the server. The map is as it was at ${formatClock(lostAt)} UTC. Trying again…`;
    return now - lostAt < STALE_AFTER_MS
      ? { level: 'reconnecting', label: 'Reconnecting', detail }
      : { level: 'stale', label: 'Stale', detail };
  }
  const behind = warnings.find(({ code }) => code === 'behind_log');
  if (status.state === 'unavailable') {
    return { level: 'stale', label: 'Stale', detail: sentence(behind?.message ?? 'the log cannot be read') };
  }
  if (behind) {
    const label = status.progress === undefined ? 'Catching up' : `Catching up, ${formatPercent(status.progress)}`;
    return { level: 'catching-up', label, detail: sentence(behind.message) };
  }
  return { level: 'live', label: 'Live', detail: 'Connected. New events show as they arrive.' };
}
