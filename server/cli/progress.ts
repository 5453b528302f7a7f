import type { Catalog } from '../datasets/catalog.ts';
import { CLEAR_LINE, printable } from '../logger.ts';

const REDRAW_MS = 100;

export function percent(share: number): string {
  return `${Math.floor(100 * share)}%`;
}

/** On a terminal, keeps a line of progress on standard error for as long as `work` takes. */
export async function withProgress<Value>(describe: () => string, work: Promise<Value>): Promise<Value> {
  const { stderr } = process;
  if (!stderr.isTTY) return work;
  const draw = (): void => void stderr.write(CLEAR_LINE + printable(describe()).slice(0, (stderr.columns || 80) - 1));
  const timer = setInterval(draw, REDRAW_MS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    stderr.write(CLEAR_LINE);
  }
}

export function describeLoading(catalog: Catalog): string {
  return catalog
    .list()
    .map((dataset) => dataset.status())
    .filter(({ state }) => state === 'loading')
    .map(({ name, progress = 0, events }) => `${name}: ${percent(progress)}, ${events.toLocaleString('en')} events`)
    .join('; ');
}
