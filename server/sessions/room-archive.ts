import * as z from 'zod';
import type { Query } from '../../protocol/schemas/query.ts';
import { canonical } from '../store/canonical.ts';
import type { Environment } from './environment.ts';
import type { Relay } from './relay.ts';
import { edited, founded, lastEditAt, merged, queryOf, roomStateSchema } from './room-state.ts';
import { WriteBehind } from './write-behind.ts';

/** Durable storage for plain values. */
export interface RoomStorage {
  entries(): Iterable<[string, unknown]>;
  put(key: string, value: unknown): Promise<void>;
  delete(key: string): Promise<void>;
}

export interface ArchiveOptions {
  storage: RoomStorage | undefined;
  relay: Relay | undefined;
  /** Another replica has changed a room's query. */
  onChange: (dataset: string, room: string, query: Query) => void;
}

const UNUSED_ROOM_LIFE_MS = 30 * 24 * 3_600_000;
const FORMAT = 1;
const KEY_START = '["room",';

const recordSchema = z.object({
  format: z.literal(FORMAT),
  dataset: z.string(),
  room: z.string(),
  state: roomStateSchema,
  usedAt: z.number(),
});
type RoomRecord = z.infer<typeof recordSchema>;

const keyOf = (dataset: string, room: string): string => JSON.stringify(['room', dataset, room]);

/** Rooms' queries: kept while nobody is there, across restarts, and in step with other replicas. */
export class RoomArchive {
  private readonly environment: Environment;
  private readonly onChange: ArchiveOptions['onChange'];
  private readonly records = new Map<string, RoomRecord>();
  /** Rooms whose last value on the relay lacks an edit that is known here. */
  private readonly incomplete = new Set<string>();
  private readonly toStorage: WriteBehind | undefined;
  private readonly toRelay: WriteBehind | undefined;

  constructor(environment: Environment, { storage, relay, onChange }: ArchiveOptions) {
    this.environment = environment;
    this.onChange = onChange;
    const behind = (write: Relay['publish']): WriteBehind =>
      new WriteBehind(environment, (key) => this.records.get(key), write);
    this.toRelay = relay && behind((values) => relay.publish(values));
    this.toStorage =
      storage &&
      behind(async (values) => {
        await Promise.all(values.map(([key, value]) => (value ? storage.put(key, value) : storage.delete(key))));
      });
    for (const [key, value] of storage?.entries() ?? []) {
      const record = this.read(key, value);
      if (record) this.records.set(key, record);
    }
    this.expire();
    relay?.subscribe((key, value) => key.startsWith(KEY_START) && this.receive(key, value));
  }

  find(dataset: string, room: string): Query | undefined {
    const record = this.records.get(keyOf(dataset, room));
    return record && queryOf(record.state);
  }

  roomsOf(dataset: string): string[] {
    return [...this.records.values()].flatMap((record) => (record.dataset === dataset ? record.room : []));
  }

  revisionOf(dataset: string, room: string): number | undefined {
    const record = this.records.get(keyOf(dataset, room));
    return record && lastEditAt(record.state);
  }

  /** Also marks the room as used now. */
  save(dataset: string, room: string, query: Query): void {
    const key = keyOf(dataset, room);
    const usedAt = this.environment.clock.wall();
    const before = this.records.get(key)?.state;
    const state = before ? edited(before, query, usedAt) : founded(query, usedAt);
    this.records.set(key, { format: FORMAT, dataset, room, state, usedAt });
    this.toStorage?.add(key);
    this.toRelay?.add(key);
  }

  /** The relay may keep only a room's last value. Mending that at once would have replicas answer each other's answers. */
  beat(): void {
    for (const key of this.incomplete) if (this.records.has(key)) this.toRelay?.add(key);
    this.incomplete.clear();
  }

  dropAllOf(dataset: string): void {
    for (const key of this.drop((record) => record.dataset === dataset)) this.toRelay?.add(key);
  }

  /** Other replicas are not told: one of them may have used the room since. */
  expire(): void {
    this.drop((record) => this.hasExpired(record));
  }

  async close(): Promise<void> {
    await Promise.all([this.toStorage?.close(), this.toRelay?.close()]);
  }

  private receive(key: string, value: unknown): void {
    if (value === null) return void this.drop(({ dataset, room }) => keyOf(dataset, room) === key);
    const theirs = this.read(key, value);
    if (!theirs || this.hasExpired(theirs)) return;
    const ours = this.records.get(key);
    const state = ours ? merged(ours.state, theirs.state) : theirs.state;
    this.records.set(key, { ...theirs, state, usedAt: Math.max(theirs.usedAt, ours?.usedAt ?? 0) });
    this.toStorage?.add(key);
    if (canonical(state) === canonical(theirs.state)) this.incomplete.delete(key);
    else this.incomplete.add(key);
    if (canonical(state) !== canonical(ours?.state)) this.onChange(theirs.dataset, theirs.room, queryOf(state));
  }

  private read(key: string, value: unknown): RoomRecord | undefined {
    const { data } = recordSchema.safeParse(value);
    if (!data) this.environment.onError(new Error(`The stored room ${key} cannot be read, and is left as it is`));
    return data;
  }

  private hasExpired({ usedAt }: RoomRecord): boolean {
    return usedAt <= this.environment.clock.wall() - UNUSED_ROOM_LIFE_MS;
  }

  private drop(isDoomed: (record: RoomRecord) => boolean): string[] {
    const keys = [...this.records].flatMap(([key, record]) => (isDoomed(record) ? key : []));
    for (const key of keys) {
      this.records.delete(key);
      this.toStorage?.add(key);
    }
    return keys;
  }
}
