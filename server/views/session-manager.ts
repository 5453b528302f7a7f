import { errorBody, HullstreamError } from '../../protocol/errors.ts';
import { decode } from '../../protocol/msgpack.ts';
import { applyPatch } from '../../protocol/patch.ts';
import { parsePatch, type Patch, type Query } from '../../protocol/schemas/query.ts';
import { assert } from '../assert.ts';
import { checkMayRead } from '../principal.ts';
import { checkProfile, RoomMember } from '../rooms/member.ts';
import { withViewport, type Room } from '../rooms/room.ts';
import { canonical } from '../core/store/canonical.ts';
import type { WorkerContext } from './context.ts';
import type { BroadcastGroup } from './group.ts';
import type { OpenRequest, PatchRequest, Request, Unread } from './messages.ts';
import { othersOf, type Plan } from './plan.ts';
import { checkQueryBytes, checkSeat } from './query-limits.ts';
import { RoomTable } from './room-table.ts';
import type { Session } from './session.ts';
import type { Sources } from './sources.ts';
import type { ViewManager } from './view-manager.ts';

type Wait = Promise<unknown> | undefined;

const isSame = (a: unknown, b: unknown): boolean => canonical(a) === canonical(b);

function read(unread: Unread, key: 'query' | 'patch'): Patch {
  if ('value' in unread) return parsePatch(unread.value);
  return parsePatch(
    'json' in unread ? JSON.parse(unread.json) : (decode(unread.message) as Record<string, unknown>)[key],
  );
}

/**
 * Carries out what the sessions of one worker ask, and decides each room's query. A request that is refused throws, and
 * changes nothing. One that must wait for the writer returns a promise, and is read again afterwards.
 */
export class SessionManager {
  readonly rooms: RoomTable;
  private readonly context: WorkerContext;
  private readonly sources: Sources;

  constructor(context: WorkerContext, sources: Sources) {
    this.context = context;
    this.sources = sources;
    this.rooms = new RoomTable(context, (room) => this.replan(room));
  }

  handle(session: Session, request: Request): Wait {
    if (request.t === 'open') return this.open(session, request);
    const { group, member, room } = session;
    assert(group, 'a session has opened before its other requests are handled');
    if (request.t === 'patch') return this.patch(session, request);
    if (request.t === 'resync') {
      const own = group.manager.isolate(session);
      own.restart();
      this.context.queue.add(own);
    } else if (member && room) {
      checkProfile(request.profile, this.context.limits);
      member.update(request.profile);
      this.rooms.announce(room);
    } else throw new HullstreamError('bad_request', 'Only a session in a room has a name and a presence');
    return undefined;
  }

  /**
   * A query has proved too much, so it goes back to the last one that this group had answered, and the whole room with
   * it. If that is the same query, the events have outgrown it, and the sessions end.
   */
  failed(failing: BroadcastGroup, error: unknown): void {
    const { proven, plan, room, manager } = failing;
    if (!proven || isSame(proven, plan.query)) return [...failing.sessions].forEach((session) => session.close(error));
    const shared = withViewport(proven, undefined);
    const isRoomsFault = room && !isSame(shared, room.query);
    // The failure's own words may count events that a member with another access scope must not know of.
    const discreet = new HullstreamError(
      errorBody(error).code,
      'The query cannot be answered for another member of the room',
    );
    const queries = new Map<BroadcastGroup, Query>();
    for (const group of isRoomsFault ? groupsOf(room) : [failing]) {
      const [refused, reason] = [group.refuseUnanswered(), group.manager === manager ? error : discreet];
      for (const session of [...group.sessions]) {
        if (!group.framed && refused.length > 0 && !session.adopted) session.close(reason);
        else if (!group.framed) refused.forEach((patch) => group.owe(patch));
        else
          for (const p of refused.length > 0 ? refused : [undefined])
            session.tell({ t: 'error', p, ...errorBody(reason) });
      }
      // Its refused patches may have moved its viewport too.
      const { viewport } = (refused.length > 0 || group === failing ? group.proven : undefined) ?? group.plan.query;
      queries.set(group, (group.proven = withViewport(shared, viewport)));
    }
    if (isRoomsFault) room.query = shared;
    this.move(queries);
  }

  private open(session: Session, { dataset, p, query: unread, restores, room: entry }: OpenRequest): Wait {
    const wait = this.sources.prepare(dataset, session.rights) ?? this.rooms.prepare(session);
    if (wait) return wait;
    const { room } = session;
    const manager = this.sources.get(dataset, session.rights.scope);
    const own = applyPatch({}, read(unread, 'query'));
    const { join, revision = 0, profile } = entry ?? {};
    if (profile) checkProfile(profile, this.context.limits);
    if (room && entry) checkSeat(room, entry.member, this.context);
    // A server that was killed may not have stored the last edits that this member saw.
    const knowsBetter = join !== 'watch' && revision > (room?.revision ?? Infinity);
    const existing = room?.query && withViewport(room.query, own.viewport);
    const adopts = existing !== undefined && join !== 'replace' && !knowsBetter;
    const query = adopts ? existing : own;
    let plan: Plan;
    try {
      const othersWait = this.prepareOthers(session, query);
      if (othersWait) return othersWait;
      plan = adopts || restores ? manager.planAccepted(query) : manager.plan(query);
    } catch (error) {
      if (!adopts || !room || room.members.size > 0 || errorBody(error).code === 'forbidden') throw error;
      return this.refound(session, room);
    }
    checkQueryBytes(session, plan, !adopts, this.context);
    const group = manager.open(session, plan);
    const earlier = adopts ? room?.proven : room?.query;
    group.proven = earlier && withViewport(earlier, own.viewport);
    if (room && entry) {
      if (knowsBetter) room.restoredRevision = revision;
      [session.member, session.adopted] = [new RoomMember(room, entry, this.context.clock.wall()), adopts];
      this.seat(session, room);
    }
    this.change(session, plan, p);
    return undefined;
  }

  private patch(session: Session, { p, patch, replace }: PatchRequest): Wait {
    const wait = this.sources.prepare(session.opening.dataset, session.rights);
    // Adopting a version may have ended the session.
    if (wait || !session.group) return wait;
    const { plan: before, manager } = session.group;
    // A member's plan lags behind its room's query while it waits for a second data set.
    const current = session.room?.query ? withViewport(session.room.query, before.query.viewport) : before.query;
    const query = applyPatch(replace ? {} : current, read(patch, 'patch'));
    if (session.member?.attendee.peer.watching && !isSame(withViewport(query, undefined), session.room?.query)) {
      throw new HullstreamError('read_only', 'This session only watches its room: it may change its viewport alone');
    }
    const othersWait = this.prepareOthers(session, query);
    if (othersWait) return othersWait;
    const plan = manager.plan(query, before);
    checkQueryBytes(session, plan, true, this.context);
    this.change(session, plan, p);
    this.context.counters.patches++;
    return undefined;
  }

  /** The data set has changed under a stored room, so its next member founds it again. */
  private refound(session: Session, room: Room<Session>): Wait {
    room.query = room.proven = undefined;
    return Promise.resolve(session);
  }

  /** A member who comes back takes the place of the session that it lost. */
  private seat(session: Session, room: Room<Session>): void {
    const id = session.member?.attendee.peer.id;
    const former = [...room.members].find(({ member }) => member?.attendee.peer.id === id);
    room.members.add(session);
    former?.close(new HullstreamError('closed', 'This member has joined the room again on another connection'));
    this.rooms.announce(room);
  }

  private prepareOthers({ rights }: Session, query: Query): Wait {
    const others = othersOf(query);
    for (const dataset of others) checkMayRead(rights, dataset);
    const waits = others.flatMap((dataset) => this.sources.prepare(dataset, rights) ?? []);
    return waits.length > 0 ? Promise.all(waits) : undefined;
  }

  /** Gives the author its plan, and the rest of its room the same query with their own viewports. */
  private change(author: Session, plan: Plan, patch: number): void {
    assert(author.group, 'an author has a group');
    const { room, client } = author;
    const { manager } = author.group;
    const group = manager.isolate(author);
    client.queryBytes += plan.bytes - author.queryBytes;
    author.queryBytes = plan.bytes;
    if (plan.query.window?.last !== undefined) manager.renew();
    const shared = withViewport(plan.query, undefined);
    const isNews = room && !(room.query && isSame(shared, room.query));
    if (room) {
      this.context.queryBytes += plan.bytes - room.queryBytes;
      room.queryBytes = plan.bytes;
    }
    group.owe(patch);
    this.context.queue.add(group);
    if (!isNews) return manager.assign(new Map([[group, plan]]));
    room.query = shared;
    this.replan(room, new Map([[group, plan]]));
  }

  /** Moves every member to the room's query. One that may not have it, or cannot, is closed. */
  private replan(room: Room<Session>, planned = new Map<BroadcastGroup, Plan>()): void {
    const { query } = room;
    if (!query) return;
    const waiting = new Set<BroadcastGroup | undefined>();
    for (const member of othersOf(query).length > 0 ? [...room.members] : []) {
      try {
        const wait = this.prepareOthers(member, query);
        if (!wait) continue;
        waiting.add(member.group);
        wait.then(
          () => this.replan(room),
          (error: unknown) => member.close(error),
        );
      } catch (error) {
        member.close(error);
      }
    }
    const groups = groupsOf(room).filter((group) => !waiting.has(group) && !planned.has(group));
    this.move(new Map(groups.map((group) => [group, withViewport(query, group.plan.query.viewport)])), planned);
  }

  /** The queries differ only in their viewports, so each is planned once for an access scope and a viewport. */
  private move(queries: Map<BroadcastGroup, Query>, planned = new Map<BroadcastGroup, Plan>()): void {
    const byManager = new Map<ViewManager, { plans: Map<BroadcastGroup, Plan>; byViewport: Map<string, Plan> }>();
    for (const [group, query] of [...Array.from(planned, ([each, plan]) => [each, plan.query] as const), ...queries]) {
      const { manager } = group;
      const batch = byManager.get(manager) ?? {
        plans: new Map<BroadcastGroup, Plan>(),
        byViewport: new Map<string, Plan>(),
      };
      byManager.set(manager, batch);
      try {
        const key = canonical(query.viewport);
        const plan = planned.get(group) ?? batch.byViewport.get(key) ?? manager.planAccepted(query);
        batch.byViewport.set(key, plan);
        if (group.sessions.size > 0) batch.plans.set(group, plan);
        this.context.queue.add(group);
      } catch (error) {
        for (const session of [...group.sessions]) session.close(error);
      }
    }
    for (const [manager, { plans }] of byManager) manager.assign(plans);
  }
}

function groupsOf({ members }: Room<Session>): BroadcastGroup[] {
  return [...new Set([...members].flatMap(({ group }) => group ?? []))];
}
