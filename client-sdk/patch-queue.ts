import type { HullstreamError } from '../protocol/errors.ts';
import { applyPatch, mergePatches } from '../protocol/patch.ts';
import type { Patch, Query } from '../protocol/schemas/query.ts';

/** A patch, or with `replace` a whole query. */
export interface Edit {
  readonly patch: Patch;
  readonly replace: boolean;
}

interface Entry extends Edit {
  readonly madeAt: number;
  readonly promise: Promise<void>;
  resolve(): void;
  reject(error: HullstreamError): void;
}

/** The first `count` entries as one message. */
export interface Batch extends Edit {
  readonly id: number;
  readonly count: number;
}

export function applyEdit(query: Query, { patch, replace }: Edit): Query {
  return applyPatch(replace ? {} : query, patch);
}

/** A deep copy, with dates as epoch milliseconds. What JSON cannot hold stays, so that the server can name it. */
export function copyOf<Value>(value: Value): Value {
  if (value instanceof Date) return value.getTime() as Value;
  if (Array.isArray(value)) return value.map(copyOf) as Value;
  if (typeof value !== 'object' || !value) return value;
  const entries = Object.entries<unknown>(value as Record<string, unknown>);
  return Object.fromEntries(
    entries.flatMap(([key, part]) => (part === undefined ? [] : [[key, copyOf(part)]])),
  ) as Value;
}

/** A session's unanswered edits, oldest first. One batch is in flight, and the rest wait to be merged into the next. */
export class PatchQueue {
  inFlight: Batch | undefined;
  readonly #entries: Entry[] = [];
  /** Halved while a refusal is narrowed down to the edit that caused it. */
  #mostInBatch = Infinity;

  /** Resolves when the edit is answered. */
  add(patch: Patch, replace: boolean): Promise<void> {
    let settlers!: Pick<Entry, 'resolve' | 'reject'>;
    const promise = new Promise<void>((resolve, reject) => (settlers = { resolve, reject }));
    this.#entries.push({ patch: copyOf(patch), replace, madeAt: performance.now(), promise, ...settlers });
    return promise;
  }

  /** The query with every unanswered edit applied. */
  appliedTo(query: Query): Query {
    return this.#entries.reduce(applyEdit, query);
  }

  /** Puts a batch in flight, if none is and edits wait. */
  take(id: number): Batch | undefined {
    if (this.inFlight || this.#entries.length === 0) return undefined;
    let { patch, replace } = this.#entries[0];
    let count = 1;
    for (const next of this.#entries.slice(1, this.#mostInBatch)) {
      const merged = next.replace ? next.patch : mergePatches(patch, next.patch);
      if (!merged) break;
      patch = merged;
      replace ||= next.replace;
      count++;
    }
    return (this.inFlight = { id, count, patch, replace });
  }

  /** Resolves the batch in flight, and returns how long its oldest edit took. */
  answer({ count }: Batch): number {
    const answered = this.#entries.splice(0, count);
    for (const entry of answered) entry.resolve();
    this.inFlight = undefined;
    if (this.#entries.length === 0) this.#mostInBatch = Infinity;
    return performance.now() - answered[0].madeAt;
  }

  /** A refused batch is tried again in halves, so that only the edit at fault is rejected. */
  refuse({ count }: Batch, error: HullstreamError): void {
    this.inFlight = undefined;
    this.#mostInBatch = count > 1 ? count >> 1 : Infinity;
    if (count === 1) this.#entries.shift()?.reject(error);
  }

  /** Nobody awaits the updates of a drag, so these rejections do not count as unhandled. */
  abandon(error: HullstreamError): void {
    for (const entry of this.#entries.splice(0)) {
      entry.promise.catch(() => undefined);
      entry.reject(error);
    }
  }
}
