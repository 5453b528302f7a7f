import { HullstreamError } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { quote } from '../../protocol/suggest.ts';
import { canonical } from '../core/store/canonical.ts';
import { awaitsTime } from './late-time.ts';
import { namedFields } from './scopes/tenancy.ts';
import { definitionOf, GAINED, type StoredDataset } from './stored.ts';

/** Leaving one of these out agrees with whatever it was found to be. */
const INFERRED = [
  'lon',
  'lat',
  'time',
  'timeFormat',
  'timeUnit',
  'projection',
  'center',
  'resolution',
  'unitsPerDegree',
  'lon360',
  'decimalMark',
  'crs',
] as const;
/** Leaving one of these out asks for its default. */
const DEFAULTS = { timeZone: 'UTC', nullIsland: false } as const;

function conflict(name: string, key: string, was: unknown, wanted: unknown): HullstreamError {
  const show = (value: unknown): string => (value === undefined ? 'not given' : JSON.stringify(value));
  return new HullstreamError(
    'definition_conflict',
    `"${key}" of data set ${quote(name)} cannot change from ${show(was)} to ${show(wanted)}: a definition may only ` +
      'gain fields and change its retention, clock and description; drop the data set, or use another name',
  );
}

/** The definition that stands once `next` is given for a stored data set. Throws if the two disagree. */
export function changedDefinition(name: string, stored: StoredDataset, next: Definition): Definition {
  const expectSame = (key: string, was: unknown, wanted: unknown): void => {
    if (canonical([was === undefined, was]) !== canonical([wanted === undefined, wanted])) {
      throw conflict(name, key, was, wanted);
    }
  };
  const { given, resolved } = stored;
  expectSame('kafka.topic', given.kafka?.topic, next.kafka?.topic);
  // Whether the file is still the same is for its content to say.
  const file = next.file ?? given.file;
  if (given.file === undefined) expectSame('file', undefined, file);
  // It holds no events, and what it was given may be the reason.
  if (!resolved && stored.failure !== undefined) return { ...next, file };
  expectSame('id', given.id, next.id);
  expectSame('version', given.version, next.version);
  expectSame('tenant', given.tenant, next.tenant);
  expectSame('kafka.from', given.kafka?.from, next.kafka?.from);
  expectSame('kafka.write', given.kafka?.write ?? false, next.kafka?.write ?? false);

  const current = definitionOf(stored);
  // Posted events are never decoded again, unlike a file's or a topic's.
  const isOpen = (key: keyof Definition): boolean =>
    key === 'time' || key === 'timeZone'
      ? given[key] === undefined && awaitsTime(given, resolved)
      : current[key] === undefined && GAINED.some((each) => each === key);
  const mayGain = (key: keyof Definition): boolean => !given.file && !given.kafka && isOpen(key);
  const isSettled = (key: keyof Definition): boolean => (resolved ?? given[key]) !== undefined && !mayGain(key);
  for (const key of INFERRED) {
    if (isSettled(key) && next[key] !== undefined) expectSame(key, current[key], next[key]);
  }
  for (const key of ['timeZone', 'nullIsland'] as const) {
    // A zone that was never given may have been found in a column's name.
    if (!isSettled(key) || (given[key] ?? next[key]) === undefined) continue;
    expectSame(key, current[key] ?? DEFAULTS[key], next[key] ?? DEFAULTS[key]);
  }
  if (given.fields ?? next.fields) {
    const wanted = new Map(Object.entries(namedFields(next)));
    for (const [field, type] of Object.entries(current.fields ?? {})) {
      expectSame(`fields.${field}`, type, wanted.get(field));
    }
  }
  const kept = INFERRED.filter((key) => given[key] !== undefined).map((key) => [key, given[key]]);
  return { ...next, ...(Object.fromEntries(kept) as Definition), file };
}
