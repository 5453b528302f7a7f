import { getHeapStatistics } from 'node:v8';
import { HullstreamError } from '../../protocol/errors.ts';
import type { Result } from '../../protocol/results.ts';
import type { Steps } from '../../protocol/slices.ts';
import { quote, unknownName } from '../../protocol/suggest.ts';
import { CLOSE_CODES, type FrameMessage } from '../../protocol/wire.ts';
import { IN_PLACE, type Threads } from '../layers/threads.ts';
import { availableBytes, type Limits } from '../limits.ts';
import type { Partitions } from '../partitions/partition.ts';
import { Attendance } from './attendance.ts';
import type { Channel } from './channel.ts';
import { Clients, type Caller } from './clients.ts';
import { systemClock, type Cancel, type Clock } from './clock.ts';
import { Congestion } from './congestion.ts';
import { Connection, HEARTBEAT_MS, type ConnectionHost } from './connection.ts';
import { Desk, type DeskHost } from './desk.ts';
import type { Counters, Environment } from './environment.ts';
import { readInTurn, type Unread } from './errand.ts';
import { HeldQueries } from './held-queries.ts';
import type { Hub } from './hub.ts';
import { MemoryBudget } from './memory.ts';
import { abandoned, oneFrame, resultOf } from './one-result.ts';
import { Press } from './press.ts';
import { ANYONE, checkMayRead, type Authenticate, type Principal, type Sight } from './principal.ts';
import { readingQuery } from './read-query.ts';
import type { Relay } from './relay.ts';
import { RoomArchive, type RoomStorage } from './room-archive.ts';
import { roomKey } from './room.ts';
import { Scheduler } from './scheduler.ts';
import type { Source } from './source.ts';

export type { Authenticate, Channel, Principal, Relay, RoomStorage, Source };

export interface EngineOptions {
  limits: Limits;
  /** Told of failures that are no client's fault. */
  onError: (error: unknown) => void;
  partitions?: Partitions;
  roomStorage?: RoomStorage;
  /** Joins its rooms to those of other replicas. */
  relay?: Relay;
  /** Without them, heavy tasks run in slices on the main thread. */
  threads?: Threads;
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
const MEMORY_CHECK_MS = 100;

/** Everything between the stores and the transports: it takes clients' messages and answers with frames. */
export class Engine implements ConnectionHost, DeskHost {
  readonly environment: Environment;
  readonly clients: Clients;
  readonly congestion: Congestion;
  readonly archive: RoomArchive;
  readonly attendance: Attendance | undefined;
  private readonly desks = new Map<string, Desk>();
  private readonly connections = new Set<Connection>();
  /** By data set, the hubs that have a layer which depends on it as a second one. */
  private readonly dependents = new Map<string, Set<Hub>>();
  private readonly memory: MemoryBudget;
  private readonly relay: Relay | undefined;
  private readonly timers: Cancel[];
  private cancelMemoryCheck: Cancel | undefined;

  constructor(options: EngineOptions) {
    const { onError, partitions = new Map(), roomStorage, relay, threads = IN_PLACE, clock = systemClock } = options;
    const limits = {
      ...options.limits,
      indexBytes: options.limits.indexBytes || availableBytes() / 4,
      // As objects, a query takes up to a dozen times its JSON.
      allQueryBytes: options.limits.allQueryBytes || Math.floor(getHeapStatistics().heap_size_limit / 32),
    };
    const counters: Counters = {
      frames: 0,
      frameBytes: 0,
      patches: 0,
      viewUpdates: 0,
      checksumMismatches: 0,
      viewsShed: 0,
      connectionsDropped: 0,
    };
    const [scheduler, press] = [new Scheduler(clock), new Press()];
    this.environment = {
      limits,
      partitions,
      clock,
      scheduler,
      press,
      threads,
      counters,
      heldQueries: new HeldQueries(),
      onError,
    };
    this.memory = new MemoryBudget(this.environment);
    this.clients = new Clients(limits);
    this.congestion = new Congestion(limits);
    this.relay = relay;
    this.archive = new RoomArchive(this.environment, {
      storage: roomStorage,
      relay,
      onChange: (dataset, room, query) => this.desks.get(dataset)?.changedElsewhere(room, query),
    });
    this.attendance =
      relay && new Attendance(this.environment, relay, (dataset, room) => this.desks.get(dataset)?.callRoll(room));
    this.timers = [
      clock.every(HEARTBEAT_MS / 2, () => this.beat()),
      clock.every(ROOM_SWEEP_MS, () => {
        for (const desk of this.desks.values()) desk.saveRooms();
        this.archive.expire();
      }),
    ];
  }

  attach(name: string, source: Source): void {
    if (this.desks.has(name)) throw new Error(`Data set ${quote(name)} is already attached`);
    this.desks.set(name, new Desk(name, source, this));
  }

  /** Await it just before an append, so that layers which take a while can finish their frame first. */
  async whenReady(name: string): Promise<void> {
    await Promise.all(this.hubsOf(name).flatMap((hub) => hub.whenReady() ?? []));
  }

  /** Call it straight after any change to the data set's source. */
  changed(name: string): void {
    for (const hub of this.hubsOf(name)) hub.changed();
    for (const hub of this.dependents.get(name) ?? []) hub.requestTick();
  }

  /** The data set was dropped: its sessions end, and its rooms go. */
  detach(name: string): void {
    this.stop(name, new HullstreamError('unknown_dataset', `Data set ${quote(name)} was dropped`));
    this.archive.dropAllOf(name);
    this.changed(name);
  }

  async query(name: string, query: unknown, signal?: AbortSignal, principal?: Principal): Promise<Result> {
    return resultOf(await this.snapshot(name, { bytes: 0, read: () => query }, signal, principal));
  }

  /** The same answer, still as atoms. The reading of the query counts against the client's share. */
  async snapshot(name: string, query: Unread, signal?: AbortSignal, principal = ANYONE): Promise<FrameMessage> {
    const caller = this.clients.enter(principal);
    try {
      const wait = this.beforeOpening(name, principal);
      if (wait) await wait;
      return await readInTurn(this.environment, caller.share, query.bytes, this.asking(name, query, caller, signal));
    } finally {
      this.clients.leave(caller);
    }
  }

  /** Without `authenticate`, the client may read everything. */
  accept(channel: Channel, authenticate?: Authenticate): Connection {
    const connection = new Connection(channel, this, authenticate);
    const most = this.environment.limits.connections;
    if (this.connections.size < most) this.connections.add(connection);
    else
      connection.end(new HullstreamError('limit_exceeded', `Too many connections: the limit "connections" is ${most}`));
    return connection;
  }

  admit(name: string, principal: Principal): Desk {
    const desk = this.deskOf(name, principal);
    if (this.makeRoom()) return desk;
    const { indexBytes } = this.environment.limits;
    throw new HullstreamError('limit_exceeded', `The views in use fill the limit "indexBytes" of ${indexBytes}`);
  }

  beforeOpening(dataset: string, principal: Principal, room?: string): Promise<unknown> | undefined {
    const { hubs, rooms } = this.deskOf(dataset, principal);
    // A room that is empty here may have been founded or changed elsewhere a moment ago.
    const synced = room === undefined || rooms.has(roomKey(room, principal)) ? undefined : this.relay?.sync();
    const prepared = hubs.prepare(principal.sight);
    return synced && prepared ? Promise.all([synced, prepared]) : (synced ?? prepared);
  }

  forget(connection: Connection): void {
    this.connections.delete(connection);
  }

  otherSource(name: string, sight: Sight, dependent: Hub): Source {
    const desk = this.desks.get(name);
    if (!desk) throw new HullstreamError('unknown_dataset', `There is no data set ${quote(name)}`);
    const { source } = desk.hubs.for(sight);
    this.dependents.set(name, (this.dependents.get(name) ?? new Set()).add(dependent));
    return source;
  }

  checkOther(name: string, principal: Principal): void {
    this.deskOf(name, principal);
  }

  /** Views or indexes may have grown. */
  noteWork(): void {
    this.cancelMemoryCheck ??= this.environment.clock.every(MEMORY_CHECK_MS, () => {
      if (!this.makeRoom()) return;
      this.cancelMemoryCheck?.();
      this.cancelMemoryCheck = undefined;
    });
  }

  /** Resolves when there is no frame to send and no index to build. */
  async idle(name: string): Promise<void> {
    const { scheduler } = this.environment;
    await scheduler.until(() => scheduler.isIdle && this.hubsOf(name).every(({ isIdle }) => isIdle));
  }

  stats(): EngineStats {
    const desks = [...this.desks.values()];
    const hubs = desks.flatMap(({ hubs }) => hubs.all);
    return {
      ...this.environment.counters,
      connections: this.connections.size,
      sessions: hubs.reduce((sum, { sessions }) => sum + sessions.size, 0),
      rooms: desks.reduce((sum, { rooms }) => sum + rooms.size, 0),
      views: hubs.reduce((sum, { views }) => sum + views.size, 0),
      indexBytes: desks.reduce((sum, { hubs }) => sum + hubs.bytes, 0),
    };
  }

  /** Clients are told that the server is going away, and so reconnect. Resolves once the rooms are stored. */
  async close(): Promise<void> {
    const reason = 'The server is shutting down';
    for (const connection of this.connections) connection.close(CLOSE_CODES.goingAway, reason);
    for (const name of this.desks.keys()) this.stop(name, new HullstreamError('closed', reason));
    for (const cancel of [...this.timers, this.cancelMemoryCheck]) cancel?.();
    this.environment.scheduler.stop();
    await Promise.all([this.archive.close(), this.attendance?.close()]);
  }

  deskOf(name: string, principal: Principal): Desk {
    checkMayRead(principal, name);
    const desk = this.desks.get(name);
    if (desk) return desk;
    const known = [...this.desks.keys()].filter((other) => principal.mayRead(other));
    throw new HullstreamError('unknown_dataset', unknownName('data set', name, known));
  }

  private *asking(name: string, query: Unread, caller: Caller, signal?: AbortSignal): Steps<Promise<FrameMessage>> {
    if (signal?.aborted) throw abandoned();
    const given = query.read();
    yield;
    const { projection } = this.deskOf(name, caller.principal).hubs.store;
    return yield* readingQuery(given, projection, (patch) =>
      oneFrame(this.admit(name, caller.principal), patch, caller, signal),
    );
  }

  private hubsOf(name: string): Hub[] {
    return this.desks.get(name)?.hubs.all ?? [];
  }

  private beat(): void {
    for (const connection of this.connections) connection.beat();
    this.archive.beat();
    this.attendance?.beat();
    this.clients.forgetAbsent(this.environment.clock.now());
    const dependents = new Set([...this.dependents.values()].flatMap((hubs) => [...hubs]));
    this.dependents.clear();
    for (const hub of dependents) hub.renewOthers();
    for (const { hubs } of this.desks.values()) hubs.dropUnused();
  }

  private stop(name: string, reason: HullstreamError): void {
    this.desks.get(name)?.stop(reason);
    this.desks.delete(name);
  }

  private makeRoom(): boolean {
    return this.memory.makeRoom([...this.desks.values()].map(({ hubs }) => hubs));
  }
}
