import { errorBody, HullstreamError } from '../../protocol/errors.ts';
import type { Profile } from '../../protocol/schemas/messages.ts';
import type { Clock } from '../clock.ts';
import type { Rights } from '../principal.ts';
import type { GroupQuery, Notice, OpenRequest, PatchRequest, Unread } from '../views/messages.ts';
import type { Broadcast } from './channel.ts';
import type { Client, Clients } from './clients.ts';
import type { Placement, WorkerPool } from './worker-pool.ts';

/**
 * A session is taken to be the cause of its workers' crashes if it has a request waiting at so many in a row, or if it is
 * there at so many within a minute. Without the second bound, it could have workers started for ever.
 */
const MOST_CRASHES = { inARow: 2, recent: 4, recentMs: 60_000 };
/** However small, a request that waits counts as so much more. */
const REQUEST_BYTES = 500;

/** Where a session's messages go. */
export interface Outlet {
  frame(message: Broadcast): void;
  /** With `isOver`, it is the last. */
  notice(notice: Notice, isOver: boolean): void;
}

export interface Routing {
  readonly workers: WorkerPool;
  readonly clients: Clients;
  readonly clock: Clock;
  readonly timings: { patchToFrame?: (milliseconds: number) => void };
}

interface Waiting<Request> {
  readonly request: Request;
  readonly bytes: number;
  readonly since: number;
}

function bytesOf(unread: Unread): number {
  return REQUEST_BYTES + ('message' in unread ? unread.message.length : 'json' in unread ? unread.json.length : 0);
}

/**
 * The gateway's side of a session. It passes requests to the session's worker, and keeps what it takes to open the
 * session again on another: the query as of the last frame, and the requests since.
 */
export class RoutedSession {
  /** The number that its client gave it. */
  readonly s: number;
  readonly outlet: Outlet;
  /** Equal for the sessions that should meet on one worker. */
  readonly affinity: string | undefined;
  placement: Placement | undefined;
  query: GroupQuery | undefined;
  lastFrame = 0;
  /** The last patch that a frame has answered. */
  answered = 0;

  private readonly routing: Routing;
  private readonly client: Client;
  private opening: Omit<OpenRequest, 'query'>;
  /** The opening, until it is answered, and the patches after it. */
  private waiting: Waiting<OpenRequest | PatchRequest>[] = [];
  private isPaused = false;
  private crashesInARow = 0;
  private crashTimes: number[] = [];

  constructor(
    s: number,
    request: OpenRequest,
    affinity: string | undefined,
    client: Client,
    outlet: Outlet,
    routing: Routing,
  ) {
    this.s = s;
    this.affinity = affinity;
    this.client = client;
    this.outlet = outlet;
    this.routing = routing;
    this.opening = { ...request, query: undefined } as RoutedSession['opening'];
    this.hold(request, request.query);
    routing.workers.place(this);
    this.placement?.post(request);
  }

  get dataset(): string {
    return this.opening.dataset;
  }

  get rights(): Rights {
    return this.opening.rights;
  }

  get room(): OpenRequest['room'] {
    return this.opening.room;
  }

  patch(request: PatchRequest): void {
    const mayMove = !this.room && this.waiting.length === 0;
    this.hold(request, request.patch);
    if (mayMove && this.routing.workers.moveIfCrowded(this)) this.reopen();
    else this.placement?.post(request);
  }

  setProfile(profile: Profile): void {
    const { room } = this.opening;
    if (room) this.opening.room = { ...room, profile: { ...room.profile, ...profile } };
    this.placement?.post({ t: 'profile', profile });
  }

  setRights(rights: Rights): void {
    this.opening.rights = rights;
    this.placement?.post({ t: 'rights', rights });
  }

  resync(): void {
    this.placement?.post({ t: 'resync' });
  }

  /** While it is paused, its worker makes no frames for it. */
  setPaused(isPaused: boolean): void {
    if (isPaused !== this.isPaused) this.placement?.post({ t: isPaused ? 'pause' : 'resume' });
    this.isPaused = isPaused;
  }

  close(): void {
    this.routing.workers.remove(this);
    this.settle(() => true);
  }

  /** A frame is about to go to the outlet. With `patch`, it answers that and all before it. */
  noteFrame(n: number, query: GroupQuery | undefined, patch: number | undefined): void {
    this.lastFrame = n;
    this.query = query;
    if (patch === undefined) return;
    const last = this.waiting.findIndex(({ request }) => request.p === patch);
    if (last >= 0) this.routing.timings.patchToFrame?.(performance.now() - this.waiting[last].since);
    this.settle((_, i) => i <= last);
    this.answered = patch;
    this.crashesInARow = 0;
  }

  receive(notice: Notice, isOver = false): void {
    if (isOver) this.close();
    else if (notice.t === 'error') this.settle(({ request }) => request.t === 'patch' && request.p === notice.p);
    // To the client, a refusal to open it again is the end of a session that it has.
    const isLost = isOver && notice.t === 'error' && this.lastFrame > 0;
    this.outlet.notice(isLost ? { ...notice, p: undefined, ended: true } : notice, isOver);
  }

  /** Its worker has crashed. The client gets a frame that builds on nothing, and the answers that it is owed. */
  restore(): void {
    const now = this.routing.clock.now();
    this.crashTimes = [...this.crashTimes.filter((time) => now - time < MOST_CRASHES.recentMs), now];
    const isLikelyCause = ++this.crashesInARow >= MOST_CRASHES.inARow && this.waiting.length > 0;
    if (isLikelyCause || this.crashTimes.length >= MOST_CRASHES.recent) {
      const error = new HullstreamError('internal', 'The query could not be answered: its worker failed repeatedly');
      return this.receive({ t: 'error', ended: true, ...errorBody(error) }, true);
    }
    this.routing.workers.place(this);
    this.reopen();
  }

  private reopen(): void {
    const { opening, placement, query, waiting, answered } = this;
    const { room } = opening;
    if (query) {
      // The room's stored query is at least as new as this member's.
      const rejoin = room && { ...room, join: room.join === 'watch' ? room.join : undefined, revision: undefined };
      placement?.post({ ...opening, room: rejoin, p: answered, query: { json: query.json }, restores: true });
    }
    for (const { request } of waiting)
      placement?.post(request.t === 'open' ? { ...opening, query: request.query } : request);
    if (this.isPaused) placement?.post({ t: 'pause' });
  }

  private hold(request: OpenRequest | PatchRequest, unread: Unread): void {
    const bytes = bytesOf(unread);
    this.routing.clients.hold(this.client, bytes);
    this.waiting.push({ request, bytes, since: performance.now() });
  }

  private settle(isSettled: (waiting: RoutedSession['waiting'][number], index: number) => boolean): void {
    this.waiting = this.waiting.filter((each, i) => {
      if (isSettled(each, i)) this.routing.clients.release(this.client, each.bytes);
      return !isSettled(each, i);
    });
  }
}
