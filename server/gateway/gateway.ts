import { errorBody, HullstreamError } from '../../protocol/errors.ts';
import { decode } from '../../protocol/msgpack.ts';
import type { Result } from '../../protocol/results.ts';
import { CLOSE_CODES, type FrameMessage } from '../../protocol/wire.ts';
import { systemClock, type Cancel, type Clock } from '../clock.ts';
import type { Limits } from '../limits.ts';
import { ANYONE, checkMayRead, keyOfScope, rightsOf, type Authenticate, type Principal } from '../principal.ts';
import type { Unread } from '../views/messages.ts';
import type { Channel } from './channel.ts';
import { Clients } from './clients.ts';
import { Congestion } from './congestion.ts';
import { Connection, HEARTBEAT_MS } from './connection.ts';
import type { GatewayContext, GatewayCounters, Timings } from './context.ts';
import { resultOf } from './result.ts';
import { RoutedSession, type Outlet } from './routed-session.ts';
import { WorkerPool, type StartWorker, type WorkerTotals } from './worker-pool.ts';

export interface GatewayOptions {
  /** With `indexBytes` given its default. */
  limits: Limits;
  workers: number;
  startWorker: StartWorker;
  /** Told of failures that are no client's fault. */
  onError: (error: unknown) => void;
  clock?: Clock;
}

export interface EngineStats extends GatewayCounters, WorkerTotals {
  connections: number;
  sessions: number;
  rooms: number;
}

export const abandoned = (): HullstreamError => new HullstreamError('aborted', 'The query was abandoned');
const shuttingDown = (): HullstreamError => new HullstreamError('closed', 'The server is shutting down');

/** Between the transports and the view workers. It checks who may ask, moves bytes both ways, and computes nothing. */
export class Gateway {
  readonly context: GatewayContext;
  private readonly connections = new Set<Connection>();
  private readonly cancelBeat: Cancel;
  private isClosed = false;

  constructor({ clock = systemClock, ...options }: GatewayOptions) {
    const { limits, onError } = options;
    const timings: Timings = {};
    const workers = new WorkerPool({
      ...options,
      clock,
      onReport({ ticks, latencies }) {
        for (const work of ticks) timings.tick?.(work);
        for (const latency of latencies) timings.eventToFrame?.(latency);
      },
    });
    const counters = { frames: 0, frameBytes: 0, checksumMismatches: 0, connectionsDropped: 0 };
    const [clients, congestion] = [new Clients(limits), new Congestion(limits)];
    this.context = { limits, clock, workers, clients, congestion, counters, timings, onError };
    this.cancelBeat = clock.every(HEARTBEAT_MS / 2, () => {
      for (const connection of this.connections) connection.beat();
      workers.sweep();
    });
  }

  /** Without `authenticate`, the client may read everything. */
  accept(channel: Channel, authenticate?: Authenticate): Connection {
    const connection = new Connection(channel, this.context, () => this.connections.delete(connection), authenticate);
    const most = this.context.limits.connections;
    if (this.isClosed) connection.close(CLOSE_CODES.goingAway, shuttingDown().message);
    else if (this.connections.size < most) this.connections.add(connection);
    else
      connection.end(new HullstreamError('limit_exceeded', `Too many connections: the limit "connections" is ${most}`));
    return connection;
  }

  async query(dataset: string, query: unknown, signal?: AbortSignal, principal?: Principal): Promise<Result> {
    return resultOf(await this.snapshot(dataset, { value: query }, signal, principal));
  }

  /** Answers a query once, as a session that closes at its first frame. So it shares views, and agrees with the SDK. */
  async snapshot(dataset: string, query: Unread, signal?: AbortSignal, principal = ANYONE): Promise<FrameMessage> {
    if (this.isClosed) throw shuttingDown();
    if (signal?.aborted) throw abandoned();
    checkMayRead(principal, dataset);
    const client = this.context.clients.enter(principal.subject);
    const over = new AbortController();
    let session: RoutedSession | undefined;
    try {
      return await new Promise((resolve, reject) => {
        signal?.addEventListener('abort', () => reject(abandoned()), { signal: over.signal });
        const outlet: Outlet = {
          frame: ({ bytes }) => resolve(decode(bytes) as FrameMessage),
          notice: (notice) => notice.t === 'error' && reject(new HullstreamError(notice.code, notice.message)),
        };
        const affinity =
          'json' in query ? JSON.stringify(dataset) + keyOfScope(principal.scope) + query.json : undefined;
        const request = {
          t: 'open',
          client: client.key,
          rights: rightsOf(principal),
          dataset,
          p: 0,
          query,
          isOnce: true,
        } as const;
        session = new RoutedSession(0, request, affinity, client, outlet, this.context);
      });
    } finally {
      over.abort();
      session?.close();
      this.context.clients.leave(client);
    }
  }

  async stats(): Promise<EngineStats> {
    const { workers, counters } = this.context;
    const totals = await workers.totals();
    const { sessions } = workers;
    const rooms = new Set(sessions.flatMap(({ room, affinity }) => (room ? [affinity] : []))).size;
    return { ...counters, ...totals, connections: this.connections.size, sessions: sessions.length, rooms };
  }

  /** Clients are told that the server is going away, and so reconnect. */
  async close(): Promise<void> {
    const error = shuttingDown();
    this.isClosed = true;
    this.cancelBeat();
    for (const connection of this.connections) connection.close(CLOSE_CODES.goingAway, error.message);
    for (const session of this.context.workers.sessions)
      session.receive({ t: 'error', ended: true, ...errorBody(error) }, true);
    await this.context.workers.close();
  }
}
