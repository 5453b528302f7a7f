import type { Report } from './report.ts';

/** Above this share, the generator's own queue is part of the latencies. */
const TOO_BUSY = 0.9;

function table(header: string[], rows: [string, ...number[]][]): string[] {
  if (rows.length === 0) return [];
  const cells = [header, ...rows.map((row) => row.map((cell) => cell.toLocaleString('en-US')))];
  const widths = header.map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  const line = (row: string[]): string =>
    row.map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]))).join('  ');
  return [...cells.map(line), ''];
}

/** A report as lines for a terminal. */
export function summarize({ crowds, latencies, produced, checks, errors, generatorBusy }: Report): string[] {
  const busy = `the generator was ${Math.round(100 * generatorBusy)}% busy`;
  const verdicts = Object.entries(checks).filter(([, count]) => count > 0);
  return [
    ...table(
      ['crowd', 'clients', 'frames/s', 'least', 'bytes/frame'],
      Object.entries(crowds).map(([name, { clients, framesPerSecond, bytesPerFrame }]) => {
        return [name, clients, framesPerSecond.mean, framesPerSecond.least, bytesPerFrame];
      }),
    ),
    ...table(
      ['latency, ms', 'count', 'p50', 'p90', 'p99', 'max', 'unanswered'],
      Object.entries(latencies).map(([name, { count, p50, p90, p99, max, unanswered }]) => {
        return [name, count, p50, p90, p99, max, unanswered];
      }),
    ),
    `produced ${produced.toLocaleString('en-US')} events a second`,
    `clients against the HTTP answer: ${verdicts.map(([verdict, count]) => `${count} ${verdict}`).join(', ') || 'none checked'}`,
    ...(checks.equal === 0
      ? ['warning: no client’s result was shown to be right, which takes a pause in the events']
      : []),
    generatorBusy > TOO_BUSY ? `warning: ${busy}, so it limits these figures: share the clients among several` : busy,
    ...Object.entries(errors).map(([text, count]) => `error, ${count} times: ${text}`),
  ];
}
