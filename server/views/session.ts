import { errorBody, HullstreamError } from '../../protocol/errors.ts';
import type { Rights } from '../principal.ts';
import { assert } from '../assert.ts';
import type { RoomMember } from '../rooms/member.ts';
import type { Room } from '../rooms/room.ts';
import type { WorkerContext } from './context.ts';
import type { BroadcastGroup } from './group.ts';
import type { Notice, OpenRequest, Request } from './messages.ts';
import type { ClientQuota, QueuedWork } from './work-queue.ts';

/**
 *     opening ──▶ live ◀──▶ paused
 *        └─────────┴──▶ closed ◀─┘
 *
 * It is `opening` until its query has been accepted, and `paused` while its client is too far behind to be sent more.
 */
export type SessionState = 'opening' | 'live' | 'paused' | 'closed';

const NEXT_STATES: Record<SessionState, readonly SessionState[]> = {
  opening: ['live', 'closed'],
  live: ['paused', 'closed'],
  paused: ['live', 'closed'],
  closed: [],
};

/** A client that has been paused for this long has stopped reading. */
const STALLED_MS = 1000;
/** Reading a request is quick, and its client is waiting. */
const REQUEST_WEIGHT = 1 / 16;

export interface SessionHost {
  readonly context: WorkerContext;
  /** Carries out a request, or returns what to wait for before it is offered again. Throws to refuse it. */
  handle(session: Session, request: Request): Promise<unknown> | undefined;
  closed(session: Session): void;
}

/** One client's query on its worker. It takes the client's requests in order; its group makes its frames. */
export class Session implements QueuedWork {
  readonly id: number;
  readonly client: ClientQuota;
  readonly opening: Omit<OpenRequest, 'query'>;
  readonly openedAt: number;
  rights: Rights;
  /** Present in the states `live` and `paused`. */
  group: BroadcastGroup | undefined;
  room: Room<Session> | undefined;
  member: RoomMember | undefined;
  /** Whether it took its room's query in place of its own. */
  adopted: boolean | undefined;
  /** Its last patch that a frame has answered. */
  answered = 0;
  /** What its query counts for against its client. */
  queryBytes = 0;

  private readonly host: SessionHost;
  private current: SessionState = 'opening';
  private readonly requests: Request[];
  private isWaiting = false;
  /** What the gateway last asked for, which may be before the session has opened. */
  private isPauseWanted = false;
  private pausedAt = 0;
  /** A client that has come back from a long pause is slow, not gone, and must keep the work that is done for it. */
  private stalledAfterMs = STALLED_MS;

  constructor(id: number, request: OpenRequest, client: ClientQuota, host: SessionHost) {
    this.id = id;
    this.client = client;
    this.host = host;
    this.opening = { ...request, query: undefined } as Session['opening'];
    this.rights = request.rights;
    this.requests = [request];
    this.openedAt = host.context.clock.now();
  }

  get state(): SessionState {
    return this.current;
  }

  get weight(): number {
    return this.current === 'opening' ? 1 : REQUEST_WEIGHT;
  }

  isStalled(now: number): boolean {
    return this.current === 'paused' && now - this.pausedAt >= this.stalledAfterMs;
  }

  take(request: Request): void {
    this.requests.push(request);
    this.host.context.queue.add(this);
  }

  run(): boolean {
    const request = this.isWaiting ? undefined : this.requests.at(0);
    if (request) this.handle(request);
    const news = this.current === 'live' && this.member?.news();
    if (news) this.tell(news);
    return this.isWaiting || this.requests.length === 0;
  }

  crash(error: unknown): void {
    this.host.context.onError(error);
    this.close(error);
  }

  /** Leaves its group, if any, for another. The gateway hears of it in order with the frames of both. */
  join(group: BroadcastGroup): void {
    const isFirst = this.current === 'opening';
    if (isFirst) this.become('live');
    group.sessions.add(this);
    this.leaveGroup();
    this.group = group;
    this.host.context.outbox.add({ t: 'join', session: this.id, group: group.id });
    if (isFirst && this.isPauseWanted) this.pause();
  }

  pause(): void {
    this.isPauseWanted = true;
    if (this.current !== 'live') return;
    this.group?.manager.isolate(this);
    this.become('paused');
    this.pausedAt = this.host.context.clock.now();
  }

  resume(): void {
    const { clock, queue } = this.host.context;
    this.isPauseWanted = false;
    if (this.current !== 'paused' || !this.group) return;
    this.become('live');
    this.stalledAfterMs = Math.max(this.stalledAfterMs, 2 * (clock.now() - this.pausedAt));
    queue.add(this);
    queue.add(this.group);
  }

  tell(notice: Notice, isOver?: boolean): void {
    this.host.context.outbox.add({ t: 'notice', session: this.id, notice, isOver });
    this.host.context.queue.wake();
  }

  /** With an error, the client is told that the session is over. */
  close(error?: unknown): void {
    if (this.current === 'closed') return;
    this.become('closed');
    this.requests.length = 0;
    this.leaveGroup();
    if (error) this.tell({ t: 'error', ended: true, ...errorBody(error) }, true);
    this.host.closed(this);
  }

  private handle(request: Request): void {
    try {
      const wait = this.host.handle(this, request);
      if (wait) return this.waitFor(wait, request);
      this.requests.shift();
    } catch (error) {
      this.refuse(request, error);
    }
  }

  private waitFor(wait: Promise<unknown>, request: Request): void {
    this.isWaiting = true;
    void wait
      .catch((error: unknown) => this.refuse(request, error))
      .then(() => {
        this.isWaiting = false;
        this.host.context.queue.add(this);
      });
  }

  /** A refused request changes nothing, and a session whose opening is refused never was. */
  private refuse(request: Request, error: unknown): void {
    if (!(error instanceof HullstreamError)) this.host.context.onError(error);
    if (this.current === 'closed') return;
    this.requests.shift();
    this.tell({ t: 'error', p: 'p' in request ? request.p : undefined, ...errorBody(error) }, request.t === 'open');
    if (request.t === 'open') this.close();
  }

  private leaveGroup(): void {
    const { group } = this;
    this.group = undefined;
    if (group?.sessions.delete(this) && group.sessions.size === 0) group.manager.remove(group);
  }

  private become(state: SessionState): void {
    assert(NEXT_STATES[this.current].includes(state), `a session does not go from ${this.current} to ${state}`);
    this.current = state;
  }
}
