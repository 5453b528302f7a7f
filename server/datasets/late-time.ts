import type { Definition } from '../../protocol/schemas/definition.ts';
import { attributesOf } from '../ingest/attributes.ts';
import { NO_TIME_FOUND } from '../ingest/infer/choose-time.ts';
import { listed } from '../ingest/infer/needs.ts';
import { timeName } from '../ingest/names.ts';
import type { ResolvedDefinition } from '../ingest/resolved.ts';
import { epochCount } from '../ingest/time/reader.ts';
import { parseWritten } from '../ingest/time/written.ts';
import { isMissing, textOf } from '../ingest/values.ts';
import type { Limits } from '../limits.ts';
import type { IntakeRow } from './intake.ts';
import { infer, type Rows } from './rows.ts';

/** Whether a stream's events have shown no time column so far, and its definition does not say that there is none. */
export function awaitsTime(given: Definition, resolved: ResolvedDefinition | undefined): boolean {
  return !!resolved?.mayLackTime && resolved.definition.time === null && given.time !== null;
}

/** A column that turns up later may well be an optional attribute, such as `delivery_date`, unless its name says more. */
function namesOwnTime(name: string): boolean {
  return ['event', 'plain', 'start', 'created'].includes(timeName(name).role);
}

/** A small number, as in `t: 21.5`, is no reason to refuse a stream that has been running. */
function mayBeTime(name: string, value: unknown): boolean {
  const count = epochCount(value);
  if (Number.isNaN(count)) return parseWritten(textOf(value)) !== undefined;
  return count >= 1e6 || timeName(name).part === 'year';
}

function hasNewTime(batch: readonly IntakeRow[], { definition }: ResolvedDefinition): boolean {
  const known = new Set([definition.lon, definition.lat, ...Object.keys(definition.fields)]);
  for (const row of batch) {
    const attributes = 'record' in row ? attributesOf(row.record) : {};
    for (const name in attributes) {
      if (known.has(name) || isMissing(attributes[name])) continue;
      if (!namesOwnTime(name)) known.add(name);
      else if (mayBeTime(name, attributes[name])) return true;
    }
  }
  return false;
}

/**
 * The definition with its time, if it awaits one and `batch`, which is among `rows`, brings it. Rejects with
 * `needs_setting` rather than guess.
 */
export async function inferLateTime(
  given: Definition,
  resolved: ResolvedDefinition | undefined,
  batch: readonly IntakeRow[],
  rows: Rows<IntakeRow>,
  limits: Limits,
): Promise<ResolvedDefinition | undefined> {
  if (!resolved || !awaitsTime(given, resolved) || !(given.time ?? hasNewTime(batch, resolved))) return undefined;
  const { time, timeZone } = given;
  // The attributes are settled, and must raise no question of their own.
  const found = await infer({ ...resolved.definition, fields: {}, time, timeZone }, rows, 'stream', limits);
  const columns = [found?.definition.time ?? []].flat();
  return found && (time ?? columns.some(namesOwnTime)) ? withTime(resolved, found) : undefined;
}

/** Gives a definition that awaits its time the one that another has. The first to come stands. */
export function withTime(resolved: ResolvedDefinition, timed: ResolvedDefinition): ResolvedDefinition {
  const { time, timeFormat, timeUnit, timeZone } = timed.definition;
  if (!awaitsTime({}, resolved) || time === null) return resolved;
  const { unitBySize, fullTimeFormat, clockDay } = timed;
  const note = `Later events have their time in ${listed([time].flat())}. Those without one take the time of arrival.`;
  const next: ResolvedDefinition = {
    ...{ ...resolved, unitBySize, fullTimeFormat, clockDay },
    definition: { ...resolved.definition, time, timeFormat, timeUnit, timeZone },
    notes: [...resolved.notes, note],
    warnings: [...new Set([...resolved.warnings, ...timed.warnings])].filter((each) => !each.startsWith(NO_TIME_FOUND)),
  };
  // What is stored and read back has no undefined keys, so neither has this.
  return JSON.parse(JSON.stringify(next)) as ResolvedDefinition;
}
