import type { Logger } from 'pino';
import type { RowError } from '../../protocol/status.ts';

const ROWS_NAMED = 10;

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Says how a file fared: its counts by cause, and its first bad rows. */
export function logOutcome(
  logger: Logger,
  action: string,
  accepted: number,
  rejectedByCode: Record<string, number>,
  errors: readonly RowError[],
): void {
  for (const { row, code, message } of errors.slice(0, ROWS_NAMED)) logger.warn(`row ${row}: ${message} (${code})`);
  const causes = Object.entries(rejectedByCode).sort(([, a], [, b]) => b - a);
  const rejected = causes.reduce((sum, [, count]) => sum + count, 0);
  const why = causes.map(([code, count]) => `${count.toLocaleString('en')} ${code}`).join(', ');
  const message = `${action}: ${counted(accepted, 'event')} accepted, ${counted(rejected, 'row')} rejected`;
  if (rejected > 0) logger.warn({ accepted, rejected, rejectedByCode }, `${message} (${why})`);
  else logger.info({ accepted, rejected }, message);
}
