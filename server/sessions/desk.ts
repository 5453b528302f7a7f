import { errorBody, HullstreamError } from '../../protocol/errors.ts';
import { applyPatch } from '../../protocol/patch.ts';
import type { OpenMessage, Profile } from '../../protocol/schemas/messages.ts';
import type { Box, Patch, Query } from '../../protocol/schemas/query.ts';
import { canonical } from '../store/canonical.ts';
import type { Attendance } from './attendance.ts';
import { checkAllQueries, checkNewRoom, checkQueriesHeld, checkRoomBytes, checkSeat } from './caps.ts';
import type { Caller } from './clients.ts';
import type { Environment } from './environment.ts';
import type { Hub, HubHost } from './hub.ts';
import { Hubs } from './hubs.ts';
import { checkProfile, Member } from './member.ts';
import type { Outlet } from './outbox.ts';
import { othersOf, type Plan } from './plan.ts';
import type { Principal } from './principal.ts';
import { blame, undone, VIEWPORT } from './retraction.ts';
import type { RoomArchive } from './room-archive.ts';
import { differences, withParts } from './room-state.ts';
import { Room, roomKey } from './room.ts';
import { Session, type SessionHost } from './session.ts';
import type { Source } from './source.ts';

const withViewport = (query: Query, viewport: Box | undefined): Query =>
  applyPatch(query, { viewport: viewport ?? null });
const isSame = (a: unknown, b: unknown): boolean => canonical(a) === canonical(b);

function tellMembers({ members }: Room): void {
  for (const { hub } of members) hub.requestTick();
}

/** A failure's own words may count events that another member must not know of. */
function withoutFigures(error: unknown): HullstreamError {
  return new HullstreamError(errorBody(error).code, 'The query cannot be answered for another member of the room');
}

/** `isOnce` says that the session will close at its first frame. */
type Opening = Omit<OpenMessage, 't' | 'dataset' | 'query'> & { query: Patch; isOnce?: boolean };

/** What a desk needs beyond its own data set. Without replicas there is no attendance. */
export interface DeskHost extends Omit<HubHost, 'expel'> {
  readonly archive: RoomArchive;
  readonly attendance: Attendance | undefined;
  /** Refuses a second data set that is not there, or that the principal may not read. */
  checkOther(dataset: string, principal: Principal): void;
}

/**
 * Takes what clients ask of one data set, in order, and decides each room's query. A request that is refused throws, and
 * changes nothing.
 */
export class Desk implements SessionHost {
  readonly environment: Environment;
  readonly dataset: string;
  readonly hubs: Hubs;
  /** The named rooms that have members. */
  readonly rooms = new Map<string, Room>();
  readonly archive: RoomArchive;
  private readonly host: DeskHost;
  private readonly attendance: Attendance | undefined;

  constructor(dataset: string, source: Source, host: DeskHost) {
    const { environment, archive, attendance } = host;
    this.dataset = dataset;
    this.host = host;
    this.environment = environment;
    this.archive = archive;
    this.attendance = attendance;
    this.hubs = new Hubs(source, {
      environment,
      expel: (session, error) => this.close(session, error),
      otherSource: (...request) => host.otherSource(...request),
      noteWork: () => host.noteWork(),
    });
  }

  open({ s, p, query: given, restores, room: request, isOnce }: Opening, caller: Caller, outlet: Outlet): Session {
    const { limits } = this.environment;
    const name = request && roomKey(request.name, caller.principal);
    const hub = this.hubs.for(caller.principal.sight);
    const own = applyPatch({}, given);
    if (request?.profile) checkProfile(request.profile, limits);
    const existing = name === undefined ? undefined : this.findRoom(name, hub);
    const room = existing ?? new Room(name, withViewport(own, undefined), this.founderOf(name, caller));
    if (existing) checkSeat(existing, request?.member, limits);
    else if (name !== undefined) checkNewRoom(room, this.founders(), limits);
    const { join, revision = 0 } = request ?? {};
    // A server that was killed may not have stored the last edits that this member saw.
    const knowsBetter =
      existing !== undefined && join !== 'watch' && revision > (this.revisionOf(existing) ?? Infinity);
    const adopts = existing !== undefined && join !== 'replace' && !knowsBetter;
    const query = adopts ? withViewport(existing.query, own.viewport) : own;
    this.checkOthers(query, caller);
    const plan = adopts || restores ? hub.planAccepted(query) : hub.plan(query);
    checkQueriesHeld(caller.share, plan, limits);
    if (!adopts) {
      checkAllQueries(this.environment, caller.share, plan);
      checkRoomBytes(room, plan, this, limits);
    }

    const session = new Session({ id: s, caller, hub, room, plan, isOnce }, outlet, this);
    if (request && name !== undefined) {
      this.rooms.set(name, room);
      this.callRoll(name);
      session.member = new Member(room, request, this.environment.clock.wall());
      session.adopted = adopts;
    }
    if (knowsBetter) room.restoredRevision = revision;
    const earlier = adopts ? room.proven : existing?.query;
    session.proven = earlier && withViewport(earlier, own.viewport);
    room.members.add(session);
    this.change(session, plan, p, existing && withViewport(existing.query, own.viewport));
    if (request) this.welcome(session);
    return session;
  }

  patch(session: Session, id: number, patch: Patch, replace = false): void {
    const query = applyPatch(replace ? {} : session.plan.query, patch);
    if (session.member?.attendee.peer.watching && !isSame(withViewport(query, undefined), session.room.query)) {
      throw new HullstreamError('read_only', 'This session only watches its room: it may change its viewport alone');
    }
    this.checkOthers(query, session.caller);
    const plan = session.hub.plan(query, session.plan);
    checkQueriesHeld(session.share, plan, this.environment.limits);
    checkAllQueries(this.environment, session.share, plan, session.plan);
    checkRoomBytes(session.room, plan, this, this.environment.limits);
    this.change(session, plan, id, session.plan.query);
    this.environment.counters.patches++;
  }

  setProfile({ member, room }: Session, profile: Profile): void {
    if (!member) throw new HullstreamError('bad_request', 'Only a session in a room has a name and a presence');
    checkProfile(profile, this.environment.limits);
    member.update(profile);
    this.announce(room);
  }

  resync(session: Session): void {
    this.environment.counters.checksumMismatches++;
    session.resync();
    session.hub.hurry(session);
  }

  /** With an error, the client is told. */
  close(session: Session, error?: unknown): void {
    if (session.isClosed) return;
    const { room } = session;
    session.hub.remove(session);
    room.members.delete(session);
    if (error) session.end(error);
    if (room.name === undefined) return;
    this.announce(room);
    if (room.members.size > 0) return;
    this.rooms.delete(room.name);
    this.save(room);
  }

  stop(reason: HullstreamError): void {
    for (const { sessions } of this.hubs.all) for (const session of sessions) this.close(session, reason);
    this.hubs.stop();
  }

  /** Brings a room's members up to date with who is there, on any replica. */
  callRoll(name: string): void {
    const room = this.rooms.get(name);
    room?.callRoll(this.attendance?.elsewhere(this.dataset, name) ?? []);
    if (room) tellMembers(room);
  }

  /** Takes in what another replica made of a room's query. Edits here that are not yet proven stay on top of it. */
  changedElsewhere(name: string, query: Query): void {
    const room = this.rooms.get(name);
    const changes = room && [...differences(room.proven ?? room.query, query).values()];
    if (!room || !changes?.length) return;
    room.query = (room.proven ?? room.query) === room.query ? query : withParts(room.query, changes);
    room.proven = query;
    this.replan(room, (member) => member.plan.query.viewport);
    tellMembers(room);
  }

  /** Marks the rooms that have members as used. */
  saveRooms(): void {
    for (const room of this.rooms.values()) this.save(room);
  }

  proved({ room }: Session): void {
    if (room.proven === room.query) return;
    room.proven = room.query;
    this.save(room);
  }

  revisionOf({ name, restoredRevision }: Room): number | undefined {
    const stored = name === undefined ? undefined : this.archive.get(this.dataset, name)?.revision;
    return stored === undefined ? undefined : Math.max(stored, restoredRevision);
  }

  /**
   * Takes back the likeliest cause, with the patches that brought it. A room's query must suit every member's viewport.
   * If nothing has changed since the session was last answered, the events have outgrown its query.
   */
  failed(session: Session, layer: string, error: unknown): void {
    const { room, proven } = session;
    const blamed = proven && blame(proven, session.plan.query, layer);
    if (!blamed?.size) return this.close(session, error);
    const viewports = new Map<Session, Box | undefined>();
    let shared = room.query;
    for (const member of blamed.has(VIEWPORT) ? [session] : [...room.members]) {
      const told = member.hub === session.hub ? error : withoutFigures(error);
      const { query, isOver } = member.retract(withViewport(shared, member.plan.query.viewport), blamed, told);
      const kept = undone(query, blamed);
      shared = withViewport(query, undefined);
      // Or two members could take the room to and fro for ever.
      member.proven &&= undone(member.proven, blamed);
      viewports.set(member, kept.viewport);
      if (isOver) this.close(member, told);
    }
    room.query = withViewport(undone(shared, blamed), undefined);
    this.replan(room, (member) => (viewports.has(member) ? viewports.get(member) : member.plan.query.viewport));
    for (const member of room.members) this.environment.scheduler.enqueue(member);
  }

  /**
   * Moves every member to the room's query, planned once for those with the same hub and viewport. A member that cannot
   * have it is closed.
   */
  private replan(room: Room, viewportOf: (member: Session) => Box | undefined, known?: [Hub, Plan]): void {
    const byHub = new Map<Hub, { plans: Map<Session, Plan>; byViewport: Map<string, Plan> }>();
    if (known)
      byHub.set(known[0], { plans: new Map(), byViewport: new Map([[canonical(known[1].query.viewport), known[1]]]) });
    for (const member of [...room.members]) {
      const { hub, caller } = member;
      const group = byHub.get(hub) ?? { plans: new Map<Session, Plan>(), byViewport: new Map<string, Plan>() };
      byHub.set(hub, group);
      try {
        const viewport = viewportOf(member);
        const key = canonical(viewport);
        this.checkOthers(room.query, caller);
        const plan = group.byViewport.get(key) ?? hub.planAccepted(withViewport(room.query, viewport));
        group.byViewport.set(key, plan);
        group.plans.set(member, plan);
      } catch (error) {
        this.close(member, error);
      }
    }
    for (const [hub, { plans }] of byHub) hub.assign(plans);
  }

  /** Gives the author its plan, and the rest of its room the same query with their own viewports. */
  private change(author: Session, plan: Plan, patch: number, before: Query | undefined): void {
    const { room, hub } = author;
    const shared = withViewport(plan.query, undefined);
    const isNews = !isSame(shared, room.query);
    if (isNews) room.query = shared;
    if (isNews && room.members.size > 1) {
      this.replan(room, (member) => (member === author ? plan : member.plan).query.viewport, [hub, plan]);
      tellMembers(room);
    } else hub.assign(new Map([[author, plan]]));
    hub.hurry(author);
    author.owe(patch, before);
  }

  private checkOthers(query: Query, { principal }: Caller): void {
    for (const dataset of othersOf(query)) this.host.checkOther(dataset, principal);
  }

  /** A room that is founded again keeps its stored edits, and so its founder. */
  private founderOf(name: string | undefined, { principal }: Caller): string | undefined {
    return (name === undefined ? undefined : this.archive.get(this.dataset, name)?.founder) ?? principal.subject;
  }

  /** By room, stored or not. */
  private founders(): Map<string, string | undefined> {
    const stored = this.archive.all.filter(({ dataset }) => dataset === this.dataset);
    return new Map([
      ...stored.map(({ room, founder }) => [room, founder] as const),
      ...Array.from(this.rooms, ([name, { founder }]) => [name, founder] as const),
    ]);
  }

  private announce({ name, attendees }: Room): void {
    if (name === undefined) return;
    this.attendance?.announce(this.dataset, name, attendees);
    this.callRoll(name);
  }

  /** A member who comes back takes the place of the session that it lost. */
  private welcome(session: Session): void {
    for (const other of session.room.members) {
      if (other === session || other.member?.attendee.peer.id !== session.member?.attendee.peer.id) continue;
      this.close(other, new HullstreamError('closed', 'This member has joined the room again on another connection'));
    }
    if (session.room.members.size === 1) this.save(session.room);
    this.announce(session.room);
  }

  private findRoom(name: string, hub: Hub): Room | undefined {
    const occupied = this.rooms.get(name);
    const query = occupied ? undefined : this.archive.find(this.dataset, name);
    if (!query) return occupied;
    try {
      hub.planAccepted(query);
    } catch (error) {
      if (errorBody(error).code === 'forbidden') throw error;
      // The data set has changed under the room, so its next member founds it again.
      return undefined;
    }
    const room = new Room(name, query, this.archive.get(this.dataset, name)?.founder);
    room.proven = query;
    return room;
  }

  private save({ name, proven, founder }: Room): void {
    if (name !== undefined && proven) this.archive.save(this.dataset, name, proven, founder);
  }
}
