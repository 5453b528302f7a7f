import { errorBody, HullstreamError } from '../../protocol/errors.ts';
import type { Cancel } from '../clock.ts';
import type { Limits } from '../limits.ts';
import { RoomArchive, type RoomStorage } from './archive.ts';
import { addressKey, type RoomAddress, type RoomCommand, type RoomEvent } from './messages.ts';
import { Presence } from './presence.ts';
import type { Relay } from './relay.ts';
import { SMALL_ROOM_BYTES, tenantPartOf, type Attendee } from './room.ts';
import type { Background } from './write-behind.ts';

const BEAT_MS = 5000;
const SWEEP_MS = 3_600_000;
/** It takes so many subjects to fill `roomBytes`. */
export const FOUNDERS = 8;

/** The worker that a room lives on. */
export type RoomHost = (event: RoomEvent) => void;

interface Occupied extends RoomAddress {
  /** With the members on each. While a room moves there are two, and their messages may come in either order. */
  hosts: Map<RoomHost, Attendee[]>;
  founder: string | undefined;
  /** What its hosts were last told of `roomSpace`. */
  space?: number;
}

export interface DirectoryOptions extends Background {
  limits: Limits;
  storage?: RoomStorage;
  /** Joins its rooms to those of other replicas. */
  relay?: Relay;
}

/** All of a server's rooms, stored or occupied. It holds them to their limits, and links each worker's to other replicas. */
export class RoomDirectory {
  readonly archive: RoomArchive;
  private readonly options: DirectoryOptions;
  private readonly presence: Presence | undefined;
  private readonly occupied = new Map<string, Occupied>();
  private readonly gone = new WeakSet<RoomHost>();
  private readonly timers: Cancel[];

  constructor(options: DirectoryOptions) {
    const { clock, storage, relay } = options;
    this.options = options;
    this.archive = new RoomArchive(options, {
      storage,
      relay,
      onChange: (dataset, room, state) => this.tell({ t: 'roomChanged', dataset, room, state }),
    });
    this.presence =
      relay &&
      new Presence(options, relay, (dataset, room) =>
        this.tell({ t: 'roomAttended', dataset, room, elsewhere: this.presence?.elsewhere(dataset, room) ?? [] }),
      );
    this.timers = [
      clock.every(BEAT_MS, () => {
        this.archive.beat();
        this.presence?.beat();
      }),
      clock.every(SWEEP_MS, () => {
        for (const address of this.occupied.values()) this.archive.save(address);
        this.archive.expire();
      }),
    ];
  }

  handle(command: RoomCommand, host: RoomHost): void {
    const { dataset, room } = command;
    if (command.t === 'enterRoom') {
      const enter = (): void => this.enter({ dataset, room }, host, command.subject);
      // It may have been founded or changed on another replica a moment ago.
      if (this.options.relay) void this.options.relay.sync().then(enter);
      else enter();
      return;
    }
    const occupied = this.occupied.get(addressKey(command));
    // Otherwise its data set has been dropped.
    if (!occupied?.hosts.has(host)) return;
    if (command.t === 'saveRoom') {
      const state = this.archive.save(occupied, command.state);
      for (const other of occupied.hosts.keys())
        if (other !== host && state) other({ t: 'roomChanged', dataset, room, state });
      if ((this.archive.get(dataset, room)?.text.length ?? 0) > SMALL_ROOM_BYTES)
        this.tellSpace(this.occupied.values());
    } else if (command.t === 'announce') {
      occupied.hosts.set(host, command.attendees);
      this.announce(occupied);
    } else this.withdraw(occupied, host);
  }

  /** A worker has gone. */
  forget(host: RoomHost): void {
    this.gone.add(host);
    for (const occupied of this.occupied.values()) this.withdraw(occupied, host);
  }

  dropAllOf(dataset: string): void {
    for (const occupied of this.occupied.values()) if (occupied.dataset === dataset) this.leave(occupied);
    this.archive.dropAllOf(dataset);
  }

  /** Resolves once the rooms are stored. */
  async close(): Promise<void> {
    for (const cancel of this.timers) cancel();
    for (const occupied of this.occupied.values()) this.leave(occupied);
    await Promise.all([this.archive.close(), this.presence?.close()]);
  }

  private enter({ dataset, room }: RoomAddress, host: RoomHost, subject: string | undefined): void {
    if (this.gone.has(host)) return;
    const hosts = this.occupied.get(addressKey({ dataset, room }))?.hosts ?? new Map<RoomHost, Attendee[]>();
    const stored = this.archive.get(dataset, room);
    // A room keeps its first founder, against whose limits it counts.
    const occupied = { dataset, room, hosts, founder: stored?.founder ?? subject };
    try {
      if (!stored) this.checkNewRoom(occupied);
    } catch (error) {
      return host({ t: 'roomRefused', dataset, room, error: errorBody(error) });
    }
    hosts.set(host, []);
    this.occupied.set(addressKey(occupied), occupied);
    const [state, elsewhere] = [this.archive.stateOf(dataset, room), this.presence?.elsewhere(dataset, room) ?? []];
    host({ t: 'roomEntered', dataset, room, state, founder: occupied.founder, elsewhere });
    this.tellSpace([occupied]);
  }

  private announce({ dataset, room, hosts }: Occupied): void {
    this.presence?.announce(dataset, room, [...hosts.values()].flat());
  }

  private withdraw(occupied: Occupied, host: RoomHost): void {
    if (!occupied.hosts.delete(host)) return;
    if (occupied.hosts.size > 0) this.announce(occupied);
    else this.leave(occupied);
  }

  private leave(occupied: Occupied): void {
    this.occupied.delete(addressKey(occupied));
    this.presence?.announce(occupied.dataset, occupied.room, []);
    this.archive.save(occupied);
  }

  private checkNewRoom({ dataset, room, founder }: Occupied): void {
    const { rooms, roomsPerSubject } = this.options.limits;
    const neighbours = new Map<string, string | undefined>();
    for (const other of [...this.archive.all, ...this.occupied.values()]) {
      const isNeighbour =
        other.dataset === dataset && other.room !== room && tenantPartOf(other.room) === tenantPartOf(room);
      if (isNeighbour) neighbours.set(other.room, other.founder);
    }
    if (neighbours.size >= rooms)
      throw new HullstreamError('limit_exceeded', `Too many rooms: the limit "rooms" is ${rooms}`);
    if (founder === undefined || [...neighbours.values()].filter((other) => other === founder).length < roomsPerSubject)
      return;
    const message = `Too many rooms for one subject: the limit "roomsPerSubject" is ${roomsPerSubject}. Use one again`;
    throw new HullstreamError('limit_exceeded', message);
  }

  private tellSpace(rooms: Iterable<Occupied>): void {
    const { roomBytes } = this.options.limits;
    const byFounder = new Map<string | undefined, number>();
    let total = 0;
    for (const { founder, text } of this.archive.all) {
      total += text.length;
      byFounder.set(founder, (byFounder.get(founder) ?? 0) + text.length);
    }
    for (const occupied of rooms) {
      const { dataset, room, founder, space } = occupied;
      const own = founder === undefined ? Infinity : roomBytes / FOUNDERS - (byFounder.get(founder) ?? 0);
      // No query is larger than `queryBytes`, so while there is ample space nothing need be said again.
      occupied.space = Math.min(roomBytes - total, own, 4 * this.options.limits.queryBytes);
      if (occupied.space !== space) this.tell({ t: 'roomSpace', dataset, room, bytes: occupied.space });
    }
  }

  private tell(event: RoomEvent): void {
    for (const host of this.occupied.get(addressKey(event))?.hosts.keys() ?? []) host(event);
  }
}
