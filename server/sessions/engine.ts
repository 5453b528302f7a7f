import { totalmem } from 'node:os';
import { HullstreamError } from '../../protocol/errors.ts';
import type { Result } from '../../protocol/results.ts';
import { quote, unknownName } from '../../protocol/suggest.ts';
import { CLOSE_CODES } from '../../protocol/wire.ts';
import type { Limits } from '../limits.ts';
import type { Partitions } from '../partitions/partition.ts';
import { Attendance } from './attendance.ts';
import { systemClock, type Cancel, type Clock } from './clock.ts';
import { Connection, HEARTBEAT_MS, type Channel, type ConnectionHost } from './connection.ts';
import { Desk, type RoomServices } from './desk.ts';
import type { Counters, Environment } from './environment.ts';
import type { FrameMessage } from '../../protocol/wire.ts';
import { oneFrame, resultOf } from './one-result.ts';
import type { Authenticate, Principal } from './principal.ts';
import type { Relay } from './relay.ts';
import { RoomArchive, type RoomStorage } from './room-archive.ts';
import type { Source } from './source.ts';

export type { Authenticate, Principal, Relay, RoomStorage, Source };

export interface EngineOptions {
  limits: Limits;
  /** Told of failures that are no client's fault. */
  onError: (error: unknown) => void;
  partitions?: Partitions;
  roomStorage?: RoomStorage;
  /** Joins its rooms to those of other replicas. */
  relay?: Relay;
  clock?: Clock;
}

export interface EngineStats extends Counters {
  connections: number;
  sessions: number;
  rooms: number;
  views: number;
  /** Held by views and indexes. */
  indexBytes: number;
}

const ROOM_SWEEP_MS = 3_600_000;

function defaultIndexBytes(): number {
  return Math.min(process.constrainedMemory() || Infinity, totalmem()) / 4;
}

/** Everything between the stores and the transports: it takes clients' messages and answers with frames. */
export class Engine implements ConnectionHost {
  readonly environment: Environment;
  private readonly desks = new Map<string, Desk>();
  private readonly connections = new Set<Connection>();
  private readonly relay: Relay | undefined;
  private readonly rooms: RoomServices;
  private readonly timers: Cancel[];

  constructor({ limits, onError, partitions = new Map(), roomStorage, relay, clock = systemClock }: EngineOptions) {
    const counters = { frames: 0, frameBytes: 0, patches: 0, viewUpdates: 0, checksumMismatches: 0 };
    const indexBytes = limits.indexBytes || defaultIndexBytes();
    this.environment = { limits: { ...limits, indexBytes }, partitions, clock, counters, onError };
    this.relay = relay;
    this.rooms = {
      archive: new RoomArchive(this.environment, {
        storage: roomStorage,
        relay,
        onChange: (dataset, room, query) => this.desks.get(dataset)?.changedElsewhere(room, query),
      }),
      attendance:
        relay && new Attendance(this.environment, relay, (dataset, room) => this.desks.get(dataset)?.callRoll(room)),
    };
    this.timers = [
      clock.every(HEARTBEAT_MS / 2, () => {
        for (const connection of this.connections) connection.beat();
        this.rooms.archive.beat();
        this.rooms.attendance?.beat();
        this.evict();
      }),
      clock.every(ROOM_SWEEP_MS, () => {
        for (const desk of this.desks.values()) desk.saveRooms();
        this.rooms.archive.expire();
      }),
    ];
  }

  attach(name: string, source: Source): void {
    if (this.desks.has(name)) throw new Error(`Data set ${quote(name)} is already attached`);
    this.desks.set(name, new Desk(name, source, this.environment, this.rooms));
  }

  /** Await it just before an append, so that layers which take a while can finish their frame first. */
  async whenReady(name: string): Promise<void> {
    await this.desks.get(name)?.hub.whenReady();
  }

  /** Call it straight after any change to the data set's source. */
  changed(name: string): void {
    this.desks.get(name)?.hub.changed();
  }

  /** The data set was dropped: its sessions end, and its rooms go. */
  detach(name: string): void {
    this.stop(name, new HullstreamError('unknown_dataset', `Data set ${quote(name)} was dropped`));
    this.rooms.archive.dropAllOf(name);
  }

  async query(name: string, query: unknown, signal?: AbortSignal): Promise<Result> {
    return resultOf(await this.snapshot(name, query, signal));
  }

  /** The same answer, still as atoms. */
  async snapshot(name: string, query: unknown, signal?: AbortSignal): Promise<FrameMessage> {
    return oneFrame(this.admit(name), query, signal);
  }

  accept(channel: Channel): Connection {
    const connection = new Connection(channel, this);
    this.connections.add(connection);
    return connection;
  }

  admit(name: string): Desk {
    const desk = this.desks.get(name);
    if (!desk) throw new HullstreamError('unknown_dataset', unknownName('data set', name, this.desks.keys()));
    if (this.evict() > 0) {
      const { indexBytes } = this.environment.limits;
      throw new HullstreamError('limit_exceeded', `The views in use fill the limit "indexBytes" of ${indexBytes}`);
    }
    return desk;
  }

  /** A room that is empty here may have been founded or changed elsewhere a moment ago. */
  beforeEntering(dataset: string, room: string): Promise<void> | undefined {
    return this.desks.get(dataset)?.rooms.has(room) ? undefined : this.relay?.sync();
  }

  forget(connection: Connection): void {
    this.connections.delete(connection);
  }

  /** Resolves when the data set has no frame to send and no index to build. */
  async idle(name: string): Promise<void> {
    const scheduler = this.desks.get(name)?.hub.scheduler;
    await scheduler?.until(() => scheduler.isIdle);
  }

  stats(): EngineStats {
    return {
      ...this.environment.counters,
      connections: this.connections.size,
      sessions: this.sum(({ hub }) => hub.sessions.size),
      rooms: this.sum(({ rooms }) => rooms.size),
      views: this.sum(({ hub }) => hub.views.size),
      indexBytes: this.sum(({ hub }) => hub.views.bytes),
    };
  }

  /** Clients are told that the server is going away, and so reconnect. Resolves once the rooms are stored. */
  async close(): Promise<void> {
    for (const cancel of this.timers) cancel();
    const reason = 'The server is shutting down';
    for (const connection of this.connections) connection.close(CLOSE_CODES.goingAway, reason);
    for (const name of this.desks.keys()) this.stop(name, new HullstreamError('closed', reason));
    await Promise.all([this.rooms.archive.close(), this.rooms.attendance?.close()]);
  }

  private stop(name: string, reason: HullstreamError): void {
    const desk = this.desks.get(name);
    if (!desk) return;
    for (const session of desk.hub.sessions) desk.close(session, reason);
    desk.hub.stop();
    this.desks.delete(name);
  }

  private sum(of: (desk: Desk) => number): number {
    let total = 0;
    for (const desk of this.desks.values()) total += of(desk);
    return total;
  }

  /** Drops unused indexes while memory is over its budget, and returns by how much it still is. */
  private evict(): number {
    const excess = (): number => this.sum(({ hub }) => hub.views.bytes) - this.environment.limits.indexBytes;
    let over = excess();
    for (const { hub } of this.desks.values()) {
      if (over <= 0) break;
      hub.views.indexes.evict(over);
      over = excess();
    }
    return over;
  }
}
