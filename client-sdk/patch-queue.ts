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

/** How long after its patch was made an update waits for slow layers. */
const SLOW_LAYER_MS = 2000;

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
  /** Edits that a frame has answered while a slow layer was still at work on them. */
  readonly #unsettled = new Map<Entry, { id: number; timer: ReturnType<typeof setTimeout> }>();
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

  /** A frame has answered the batch in flight, so the next may go. Returns how long its oldest edit took. */
  answer({ id, count }: Batch, isSettled: boolean): number {
    const answered = this.#entries.splice(0, count);
    for (const entry of answered) {
      if (isSettled) entry.resolve();
      else {
        const left = entry.madeAt + SLOW_LAYER_MS - performance.now();
        this.#unsettled.set(entry, {
          id,
          timer: setTimeout(() => this.#takeUnsettled(entry).resolve(), Math.max(0, left)),
        });
      }
    }
    this.inFlight = undefined;
    if (this.#entries.length === 0) this.#mostInBatch = Infinity;
    return performance.now() - answered[0].madeAt;
  }

  /** Every layer now reflects the batches up to this one. */
  settle(last: number): void {
    for (const [entry, { id }] of this.#unsettled) if (id <= last) this.#takeUnsettled(entry).resolve();
  }

  /** A slow layer could not answer, and the server has taken back the edits that waited for it. Says whether any did. */
  takeBack(error: HullstreamError): boolean {
    const entries = [...this.#unsettled.keys()];
    for (const entry of entries) this.#takeUnsettled(entry).reject(error);
    return entries.length > 0;
  }

  /** A refused batch is tried again in halves, so that only the edit at fault is rejected. */
  refuse({ count }: Batch, error: HullstreamError): void {
    this.inFlight = undefined;
    this.#mostInBatch = count > 1 ? count >> 1 : Infinity;
    if (count === 1) this.#entries.shift()?.reject(error);
  }

  /** Nobody awaits the updates of a drag, so these rejections do not count as unhandled. */
  abandon(error: HullstreamError): void {
    for (const entry of [...this.#unsettled.keys(), ...this.#entries.splice(0)]) {
      entry.promise.catch(() => undefined);
      this.#takeUnsettled(entry).reject(error);
    }
  }

  #takeUnsettled(entry: Entry): Entry {
    clearTimeout(this.#unsettled.get(entry)?.timer);
    this.#unsettled.delete(entry);
    return entry;
  }
}
