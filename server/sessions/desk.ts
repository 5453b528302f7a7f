import { HullstreamError } from '../../protocol/errors.ts';
import { applyPatch } from '../../protocol/patch.ts';
import type { OpenMessage, Profile } from '../../protocol/schemas/messages.ts';
import { parsePatch, type Box, type Query } from '../../protocol/schemas/query.ts';
import { canonical } from '../store/canonical.ts';
import type { Attendance } from './attendance.ts';
import { Courier } from './courier.ts';
import type { Environment } from './environment.ts';
import { Hub } from './hub.ts';
import { checkProfile, Member } from './member.ts';
import type { Moment } from './moment.ts';
import type { Plan } from './plan.ts';
import { blame, undone, VIEWPORT } from './retraction.ts';
import type { RoomArchive } from './room-archive.ts';
import { differences } from './room-state.ts';
import { Room } from './room.ts';
import { Session, type Outlet, type SessionHost } from './session.ts';
import type { Source } from './source.ts';

const withViewport = (query: Query, viewport: Box | undefined): Query =>
  applyPatch(query, { viewport: viewport ?? null });
const isSame = (a: unknown, b: unknown): boolean => canonical(a) === canonical(b);

/** `isOnce` says that the session will close at its first frame. */
type Opening = Omit<OpenMessage, 't' | 'dataset'> & { isOnce?: boolean };

/** What rooms have beyond one data set. Without replicas there is no attendance. */
export interface RoomServices {
  readonly archive: RoomArchive;
  readonly attendance: Attendance | undefined;
}

/**
 * Takes what clients ask of one data set, in order, and decides each room's query. A request that is refused throws, and
 * changes nothing.
 */
export class Desk implements SessionHost {
  readonly environment: Environment;
  readonly hub: Hub;
  /** The named rooms that have members. */
  readonly rooms = new Map<string, Room>();
  private readonly couriers = new WeakMap<Session, Courier>();
  private readonly dataset: string;
  private readonly archive: RoomArchive;
  private readonly attendance: Attendance | undefined;

  constructor(dataset: string, source: Source, environment: Environment, { archive, attendance }: RoomServices) {
    this.dataset = dataset;
    this.environment = environment;
    this.archive = archive;
    this.attendance = attendance;
    this.hub = new Hub(source, environment, (session, error) => this.close(session, error));
  }

  moment(): Moment {
    return this.hub.moment();
  }

  open({ s, p, query: given, restores, room: request, isOnce }: Opening, outlet: Outlet): Session {
    const own = applyPatch({}, parsePatch(given));
    if (request?.profile) checkProfile(request.profile, this.environment.limits);
    const existing = request && this.findRoom(request.name);
    const { join, revision = 0 } = request ?? {};
    // A server that was killed may not have stored the last edits that this member saw.
    const knowsBetter =
      existing !== undefined && join !== 'watch' && revision > (this.revisionOf(existing) ?? Infinity);
    const adopts = existing !== undefined && join !== 'replace' && !knowsBetter;
    const query = adopts ? withViewport(existing.query, own.viewport) : own;
    const plan = adopts || restores ? this.hub.planAccepted(query) : this.hub.plan(query);

    const room = existing ?? new Room(request?.name, withViewport(own, undefined));
    const courier = new Courier(this.environment.partitions, isOnce);
    const send: Outlet['send'] = (message) =>
      outlet.send(message.t === 'frame' ? courier.complete(message, session.views) : message);
    const session: Session = new Session(s, { isBlocked: () => outlet.isBlocked(), send }, this, room, plan);
    this.couriers.set(session, courier);
    if (request) {
      this.rooms.set(request.name, room);
      this.callRoll(request.name);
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

  patch(session: Session, id: number, patch: unknown, replace = false): void {
    const query = applyPatch(replace ? {} : session.plan.query, parsePatch(patch));
    if (session.member?.attendee.peer.watching && !isSame(withViewport(query, undefined), session.room.query)) {
      throw new HullstreamError('read_only', 'This session only watches its room: it may change its viewport alone');
    }
    this.change(session, this.hub.plan(query, session.plan), id, session.plan.query);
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
    this.couriers.get(session)?.forget();
    session.restart();
    this.hub.hurry(session);
  }

  /** With an error, the client is told. */
  close(session: Session, error?: unknown): void {
    if (session.isClosed) return;
    const { room } = session;
    this.hub.remove(session);
    room.members.delete(session);
    if (error) session.end(error);
    if (room.name === undefined) return;
    this.announce(room);
    if (room.members.size > 0) return;
    this.rooms.delete(room.name);
    this.save(room);
  }

  /** Brings a room's members up to date with who is there, on any replica. */
  callRoll(name: string): void {
    const room = this.rooms.get(name);
    room?.callRoll(this.attendance?.elsewhere(this.dataset, name) ?? []);
    if (room) this.hub.scheduler.requestTick();
  }

  /** Takes in what another replica made of a room's query. Edits here that are not yet proven stay on top of it. */
  changedElsewhere(name: string, query: Query): void {
    const room = this.rooms.get(name);
    const changes = room && [...differences(room.proven ?? room.query, query).values()];
    if (!room || !changes?.length) return;
    room.query = (room.proven ?? room.query) === room.query ? query : changes.reduce(applyPatch, room.query);
    room.proven = query;
    this.replan(room, (member) => member.plan.query.viewport);
    this.hub.scheduler.requestTick();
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
    const stored = name === undefined ? undefined : this.archive.revisionOf(this.dataset, name);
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
      const { query, isOver } = member.retract(withViewport(shared, member.plan.query.viewport), blamed, error);
      const kept = undone(query, blamed);
      shared = withViewport(query, undefined);
      // Or two members could take the room to and fro for ever.
      member.proven &&= undone(member.proven, blamed);
      viewports.set(member, kept.viewport);
      if (isOver) this.close(member, error);
    }
    room.query = withViewport(undone(shared, blamed), undefined);
    this.replan(room, (member) => (viewports.has(member) ? viewports.get(member) : member.plan.query.viewport));
    for (const member of room.members) this.hub.scheduler.enqueue(member);
  }

  /** Moves every member to the room's query. */
  private replan(room: Room, viewportOf: (member: Session) => Box | undefined): void {
    const plans = new Map<Session, Plan>();
    const planFor = this.planner(room.query, []);
    for (const member of [...room.members]) {
      try {
        plans.set(member, planFor(viewportOf(member)));
      } catch (error) {
        this.close(member, error);
      }
    }
    this.hub.assign(plans);
  }

  /** Gives the author its plan, and the rest of its room the same query with their own viewports. */
  private change(author: Session, plan: Plan, patch: number, before: Query | undefined): void {
    const { room } = author;
    const shared = withViewport(plan.query, undefined);
    const plans = new Map([[author, plan]]);
    if (!isSame(shared, room.query)) {
      const planFor = this.planner(shared, [plan]);
      for (const member of room.members) if (member !== author) plans.set(member, planFor(member.plan.query.viewport));
      room.query = shared;
    }
    this.hub.assign(plans);
    this.hub.hurry(author);
    author.owe(patch, before);
    if (plans.size > 1) this.hub.scheduler.requestTick();
  }

  /** Plans a query that has been accepted already for each member's viewport, once for those that are equal. */
  private planner(shared: Query, known: Plan[]): (viewport: Box | undefined) => Plan {
    const byViewport = new Map(known.map((plan) => [canonical(plan.query.viewport), plan]));
    return (viewport) => {
      const plan = byViewport.get(canonical(viewport)) ?? this.hub.planAccepted(withViewport(shared, viewport));
      byViewport.set(canonical(viewport), plan);
      return plan;
    };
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

  private findRoom(name: string): Room | undefined {
    const occupied = this.rooms.get(name);
    const query = occupied ? undefined : this.archive.find(this.dataset, name);
    if (!query) return occupied;
    try {
      this.hub.planAccepted(query);
    } catch {
      // The data set has changed under the room, so its next member founds it again.
      return undefined;
    }
    const room = new Room(name, query);
    room.proven = query;
    return room;
  }

  private save({ name, proven }: Room): void {
    if (name !== undefined && proven) this.archive.save(this.dataset, name, proven);
  }
}
