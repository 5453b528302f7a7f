import * as z from 'zod';
import { canonical } from '../core/store/canonical.ts';
import type { Relay } from './relay.ts';
import { merged, roomStateSchema, type RoomState } from './state.ts';
import { WriteBehind, type Background } from './write-behind.ts';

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
  onChange: (dataset: string, room: string, state: RoomState) => void;
}

const UNUSED_ROOM_LIFE_MS = 30 * 24 * 3_600_000;
const FORMAT = 1;
const KEY_START = '["room",';

const recordSchema = z.object({
  format: z.literal(FORMAT),
  dataset: z.string(),
  room: z.string(),
  founder: z.string().optional(),
  state: roomStateSchema,
  usedAt: z.number(),
});
type RoomRecord = z.infer<typeof recordSchema>;

/** A room as it is held: its state is text, which takes the memory that it is counted for. */
export interface KeptRoom extends Omit<RoomRecord, 'format' | 'state'> {
  readonly text: string;
}

const stateOf = ({ text }: KeptRoom): RoomState => JSON.parse(text) as RoomState;

function recordOf(kept: KeptRoom | undefined): RoomRecord | undefined {
  if (!kept) return undefined;
  const { dataset, room, founder, usedAt } = kept;
  return { format: FORMAT, dataset, room, ...(founder !== undefined && { founder }), state: stateOf(kept), usedAt };
}

const keyOf = (dataset: string, room: string): string => JSON.stringify(['room', dataset, room]);

/** Rooms' queries: kept while nobody is there, across restarts, and in step with other replicas. */
export class RoomArchive {
  private readonly background: Background;
  private readonly onChange: ArchiveOptions['onChange'];
  private readonly records = new Map<string, KeptRoom>();
  /** Rooms whose last value on the relay lacks an edit that is known here. */
  private readonly incomplete = new Set<string>();
  private readonly toStorage: WriteBehind | undefined;
  private readonly toRelay: WriteBehind | undefined;

  constructor(background: Background, { storage, relay, onChange }: ArchiveOptions) {
    this.background = background;
    this.onChange = onChange;
    const behind = (write: Relay['publish']): WriteBehind =>
      new WriteBehind(background, (key) => recordOf(this.records.get(key)), write);
    this.toRelay = relay && behind((values) => relay.publish(values));
    this.toStorage =
      storage &&
      behind(async (values) => {
        await Promise.all(values.map(([key, value]) => (value ? storage.put(key, value) : storage.delete(key))));
      });
    for (const [key, value] of storage?.entries() ?? []) {
      const record = this.read(key, value);
      if (record) this.keep(key, record);
    }
    this.expire();
    relay?.subscribe(
      (key, value) => key.startsWith(KEY_START) && this.receive(key, value),
      () => this.records.forEach((_, key) => this.toRelay?.add(key)),
    );
  }

  stateOf(dataset: string, room: string): RoomState | undefined {
    const kept = this.get(dataset, room);
    return kept && stateOf(kept);
  }

  get(dataset: string, room: string): KeptRoom | undefined {
    return this.records.get(keyOf(dataset, room));
  }

  /** Of every data set. */
  get all(): KeptRoom[] {
    return [...this.records.values()];
  }

  /** Merges in a room's edits, if there are any, and marks it as used now. Returns what is then stored. */
  save(
    { dataset, room, founder }: Pick<RoomRecord, 'dataset' | 'room' | 'founder'>,
    edits?: RoomState,
  ): RoomState | undefined {
    const [key, stored] = [keyOf(dataset, room), this.stateOf(dataset, room)];
    const state = stored && edits ? merged(stored, edits) : (stored ?? edits);
    if (!state) return undefined;
    this.keep(key, { dataset, room, founder, state, usedAt: this.background.clock.wall() });
    this.toStorage?.add(key);
    this.toRelay?.add(key);
    return state;
  }

  /** The relay may keep only a room's last value. Correcting that at once would have replicas answer each other's answers. */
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

  private keep(key: string, { dataset, room, founder, state, usedAt }: Omit<RoomRecord, 'format'>): void {
    this.records.set(key, { dataset, room, founder, usedAt, text: JSON.stringify(state) });
  }

  private receive(key: string, value: unknown): void {
    if (value === null) return void this.drop(({ dataset, room }) => keyOf(dataset, room) === key);
    const theirs = this.read(key, value);
    if (!theirs || this.hasExpired(theirs)) return;
    const ours = recordOf(this.records.get(key));
    const state = ours ? merged(ours.state, theirs.state) : theirs.state;
    this.keep(key, { ...theirs, state, usedAt: Math.max(theirs.usedAt, ours?.usedAt ?? 0) });
    this.toStorage?.add(key);
    if (canonical(state) === canonical(theirs.state)) this.incomplete.delete(key);
    else this.incomplete.add(key);
    if (canonical(state) !== canonical(ours?.state)) this.onChange(theirs.dataset, theirs.room, state);
  }

  private read(key: string, value: unknown): RoomRecord | undefined {
    const { data } = recordSchema.safeParse(value);
    if (!data) this.background.onError(new Error(`The stored room ${key} cannot be read, and is left as it is`));
    return data;
  }

  private hasExpired({ usedAt }: { usedAt: number }): boolean {
    return usedAt <= this.background.clock.wall() - UNUSED_ROOM_LIFE_MS;
  }

  private drop(isDoomed: (record: KeptRoom) => boolean): string[] {
    const keys = [...this.records].flatMap(([key, record]) => (isDoomed(record) ? key : []));
    for (const key of keys) {
      this.records.delete(key);
      this.toStorage?.add(key);
    }
    return keys;
  }
}
