import { z } from 'zod';
import { applyPatch } from '../../protocol/patch.ts';
import { patchSchema, type Query } from '../../protocol/schemas/query.ts';
import type { Environment } from './environment.ts';

/** Durable storage for plain values. */
export interface RoomStorage {
  entries(): Iterable<[string, unknown]>;
  put(key: string, value: unknown): Promise<void>;
  delete(key: string): Promise<void>;
}

const UNUSED_ROOM_LIFE_MS = 30 * 24 * 3_600_000;
const FORMAT = 1;

const recordSchema = z.object({
  format: z.literal(FORMAT),
  dataset: z.string(),
  room: z.string(),
  query: patchSchema,
  usedAt: z.number(),
});
type RoomRecord = z.infer<typeof recordSchema>;

const keyOf = (dataset: string, room: string): string => JSON.stringify([dataset, room]);

/** Rooms' queries, kept while nobody is there and across restarts. */
export class RoomArchive {
  private readonly environment: Environment;
  private readonly storage: RoomStorage | undefined;
  private readonly records = new Map<string, RoomRecord>();
  private readonly unwritten = new Set<string>();
  private writing: Promise<void> | undefined;

  constructor(environment: Environment, storage: RoomStorage | undefined) {
    this.environment = environment;
    this.storage = storage;
    for (const [key, value] of storage?.entries() ?? []) {
      const { data } = recordSchema.safeParse(value);
      if (data) this.records.set(key, data);
      else environment.onError(new Error(`The stored room ${key} cannot be read, and is left as it is`));
    }
    this.expire();
  }

  find(dataset: string, room: string): Query | undefined {
    const record = this.records.get(keyOf(dataset, room));
    return record && applyPatch({}, record.query);
  }

  /** Also marks the room as used now. */
  save(dataset: string, room: string, query: Query): void {
    const key = keyOf(dataset, room);
    this.records.set(key, { format: FORMAT, dataset, room, query, usedAt: this.environment.clock.wall() });
    this.write(key);
  }

  dropAllOf(dataset: string): void {
    this.drop((record) => record.dataset === dataset);
  }

  expire(): void {
    const horizon = this.environment.clock.wall() - UNUSED_ROOM_LIFE_MS;
    this.drop(({ usedAt }) => usedAt <= horizon);
  }

  async flushed(): Promise<void> {
    await this.writing;
  }

  private drop(isDoomed: (record: RoomRecord) => boolean): void {
    for (const [key, record] of this.records) {
      if (!isDoomed(record)) continue;
      this.records.delete(key);
      this.write(key);
    }
  }

  /** One write is under way at a time, so a drag costs as many as the disk keeps up with, and the last one wins. */
  private write(key: string): void {
    if (!this.storage) return;
    this.unwritten.add(key);
    this.writing ??= this.drain(this.storage);
  }

  private async drain(storage: RoomStorage): Promise<void> {
    await Promise.resolve();
    for (const key of this.unwritten) {
      this.unwritten.delete(key);
      const record = this.records.get(key);
      try {
        await (record ? storage.put(key, record) : storage.delete(key));
      } catch (error) {
        this.environment.onError(error);
      }
    }
    this.writing = undefined;
  }
}
