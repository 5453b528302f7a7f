import { once } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Client, Result, Session } from '../../client-sdk/index.ts';
import type { Verdict } from './report.ts';

const TRIES = 3;
const PATIENCE_MS = 30_000;

/** As JSON would carry it, with features in the order of their ids. Warnings come and go by the clock. */
function comparable({ layers, ...summary }: Result): unknown {
  const sorted = Object.entries(layers).map(([name, layer]): [string, unknown] => [
    name,
    'features' in layer ? { ...layer, features: layer.features.toSorted((a, b) => (a.id < b.id ? -1 : 1)) } : layer,
  ]);
  return JSON.parse(JSON.stringify({ ...summary, warnings: [], layers: Object.fromEntries(sorted) }));
}

/** A result is wrong only if it differs from two equal answers, one asked before it and one after. */
export async function compareWithHttp(
  client: Pick<Client, 'query'>,
  session: Pick<Session, 'dataset' | 'query' | 'settled' | 'result'>,
): Promise<Verdict> {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const overdue = once(signal, 'abort');
  const ask = async (): Promise<unknown> => comparable(await client.query(session.dataset, session.query, { signal }));
  let before: unknown;
  for (let tried = 0; tried <= TRIES; tried++) {
    await Promise.race([session.settled(), overdue]);
    signal.throwIfAborted();
    const held = comparable(session.result());
    const after = await ask();
    if (isDeepStrictEqual(held, after)) return 'equal';
    if (isDeepStrictEqual(before, after)) return 'different';
    before = after;
  }
  return 'moving';
}
