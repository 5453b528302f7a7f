import { nanoid } from 'nanoid';
import type { Choice } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import type { ResolvedDefinition } from '../ingest/resolved.ts';
import type { Field } from '../core/store/store.ts';
import { namedFields } from './scopes/tenancy.ts';

/** What was loaded from a data set's file, so that a restart can tell whether it would give the same events. */
export interface StoredFile {
  /** SHA-256 of its bytes. */
  digest: string;
  /** The part of the given definition that decides how it is read. */
  reading: string;
  /** The retention under which it was read. Another may keep events that this one let go. */
  keeping: string;
  isLoaded: boolean;
}

/** All that is kept of a data set besides its log. It is stored as JSON, so its keys must keep their meaning. */
export interface StoredDataset {
  /** Never used again, so a data set cannot meet the entries of an earlier one of its name. */
  logId: string;
  /** Its place in the list of data sets. */
  rank: number;
  given: Definition;
  resolved?: ResolvedDefinition;
  /** Why the definition could not be inferred. */
  failure?: string;
  /** The settings that would answer `failure`. */
  choices?: Choice[];
  /** Whether it has taken events that its file could not bring back. */
  hasPosts?: boolean;
  file?: StoredFile;
  /** The offsets that Kafka's `latest` stood for at the first start. */
  latest?: [partition: number, offset: number][];
  /** The topic that those offsets are of. A later one of its name is read whole. */
  latestTopicId?: string;
}

export function newlyStored(given: Definition, rank: number): StoredDataset {
  return { logId: nanoid(), rank, given };
}

/** What was inferred, with what was given over it. */
export function definitionOf({ given, resolved }: StoredDataset): Definition {
  if (!resolved) return given;
  const { retention, clock, description, file } = given;
  return { ...resolved.definition, retention, clock, description, file };
}

export function fieldsOf(stored: StoredDataset): Field[] {
  return Object.entries(namedFields(definitionOf(stored))).map(([name, type]) => ({ name, type }));
}

/** A field keeps the place and the type with which it first came. */
export function withFields(resolved: ResolvedDefinition, more: Definition['fields']): ResolvedDefinition {
  const { definition } = resolved;
  const added = Object.entries(more ?? {}).filter(([name]) => !Object.hasOwn(definition.fields, name));
  if (added.length === 0) return resolved;
  return { ...resolved, definition: { ...definition, fields: { ...definition.fields, ...Object.fromEntries(added) } } };
}

/** These let in rows that were rejected, so a stream whose first events had no need of them may gain them. */
export const GAINED = ['timeFormat', 'timeUnit', 'lon360', 'nullIsland'] as const;

/** `given` must be an allowed change. */
export function redefined(stored: StoredDataset, given: Definition): StoredDataset {
  const resolved = stored.resolved && { ...withFields(stored.resolved, given.fields), allowList: !!given.fields };
  const gained = GAINED.filter((key) => given[key] !== undefined).map((key) => [key, given[key]] as const);
  if (resolved) resolved.definition = { ...Object.fromEntries(gained), ...resolved.definition };
  return { ...stored, given, resolved, failure: undefined };
}
