import type { Definition } from '../../protocol/schemas/definition.ts';
import { atOnce, type Steps } from '../../protocol/slices.ts';
import { quote } from '../../protocol/suggest.ts';
import { DEFAULT_LIMITS, type Limits } from '../limits.ts';
import { Envelopes, Removal } from './envelopes.ts';
import { setting } from './infer/needs.ts';
import { Inference } from './inference.ts';
import { isRejection, type RawRecord, type SourceRow } from './records.ts';
import type { Origin, Diagnostics, ResolvedDefinition } from './resolved.ts';

type Batch = readonly { row: number; record?: RawRecord }[];

/**
 * The definition that some rows show, or nothing if none holds an event. Rejects with `needs_setting` rather than
 * guess. `run` takes the long steps, for a caller that has to pause between them.
 */
export async function inferFromRows(
  given: Definition,
  rows: (() => AsyncIterable<Batch> | Iterable<Batch>) & { diagnostics?: Diagnostics },
  origin: Origin,
  limits: Limits = DEFAULT_LIMITS,
  run: (steps: Steps<unknown>) => unknown = atOnce,
): Promise<ResolvedDefinition | undefined> {
  const inference = new Inference(given, origin, limits);
  const envelopes = new Envelopes(given);
  let hasEvents = false;
  for await (const batch of rows()) {
    for (const { record } of batch) {
      const event = record && envelopes.open(record, true);
      if (!event || event instanceof Removal || isRejection(event)) continue;
      inference.observe(event);
      hasEvents = true;
      if (inference.hasFullSample) await run(inference.surveying());
    }
  }
  if (!hasEvents) return undefined;
  await run(inference.surveying());
  const resolved = inference.finish();
  for (const kind of ['notes', 'warnings'] as const) resolved[kind].unshift(...(rows.diagnostics?.[kind] ?? []));
  const { timeName: time } = envelopes;
  if (time === undefined || given.time !== undefined || resolved.definition.time !== null) return resolved;

  const byChange = await inferFromRows({ ...given, time }, rows, origin, limits, run);
  byChange?.warnings.push(
    `No time column was found in the rows, so each event has the time of its change, ${quote(time)}. ` +
      `If there is one, set ${setting('time')}.`,
  );
  return byChange;
}

/** Why `inferFromRows` found no event in a file. */
export async function whyNoEvents(
  rows: AsyncIterable<SourceRow[]> | Iterable<SourceRow[]>,
  path?: string,
): Promise<string> {
  for await (const batch of rows) {
    for (const row of batch) {
      const opened = 'record' in row ? new Envelopes({}).open(row.record) : row.rejection;
      const cause = isRejection(opened) ? opened.message : 'the record only removes an event';
      return `No row${path === undefined ? '' : ` of ${path}`} can be read; in row 1, ${cause}`;
    }
  }
  return `${path ?? 'The file'} has no rows`;
}
