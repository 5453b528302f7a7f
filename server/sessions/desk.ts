import { HullstreamError } from '../../protocol/errors.ts';
import { applyPatch } from '../../protocol/patch.ts';
import type { OpenMessage, Profile } from '../../protocol/schemas/messages.ts';
import { parsePatch, type Box, type Query } from '../../protocol/schemas/query.ts';
import { canonical } from '../store/canonical.ts';
import type { Environment } from './environment.ts';
import { Hub } from './hub.ts';
import { checkProfile, Member } from './member.ts';
import type { Moment } from './moment.ts';
import type { Plan } from './plan.ts';
import type { RoomArchive } from './room-archive.ts';
import { Room } from './room.ts';
import { Session, type Outlet, type SessionHost } from './session.ts';
import type { Source } from './source.ts';

const withViewport = (query: Query, viewport: Box | undefined): Query =>
  applyPatch(query, { viewport: viewport ?? null });
const isSame = (a: unknown, b: unknown): boolean => canonical(a) === canonical(b);

/**
 * Takes what clients ask of one data set, in order, and decides each room's query. A request that is refused throws, and
 * changes nothing.
 */
export class Desk implements SessionHost {
  readonly environment: Environment;
  readonly hub: Hub;
  /** The named rooms that have members. */
  readonly rooms = new Map<string, Room>();
  private readonly dataset: string;
  private readonly archive: RoomArchive;

  constructor(dataset: string, source: Source, environment: Environment, archive: RoomArchive) {
    this.dataset = dataset;
    this.environment = environment;
    this.archive = archive;
    this.hub = new Hub(source, environment, (session, error) => this.close(session, error));
  }

  moment(): Moment {
    return this.hub.moment();
  }

  open({ s, p, query: given, room: request }: Omit<OpenMessage, 't' | 'dataset'>, outlet: Outlet): Session {
    const own = applyPatch({}, parsePatch(given));
    if (request?.profile) checkProfile(request.profile, this.environment.limits);
    const existing = request && this.findRoom(request.name);
    const adopts = existing !== undefined && request?.join !== 'replace';
    const earlier = existing && [...existing.members].at(0)?.plan;
    const plan = this.hub.plan(adopts ? withViewport(existing.query, own.viewport) : own, earlier);

    const room = existing ?? new Room(request?.name, withViewport(own, undefined));
    const session = new Session(s, outlet, this, room, plan);
    if (request) {
      session.member = new Member(room, request);
      session.adopted = adopts;
      this.rooms.set(request.name, room);
    }
    room.add(session);
    this.change(session, plan, p);
    if (request) this.welcome(session);
    return session;
  }

  patch(session: Session, id: number, patch: unknown, replace = false): void {
    const query = applyPatch(replace ? {} : session.plan.query, parsePatch(patch));
    if (session.member?.peer.watching && !isSame(withViewport(query, undefined), session.room.query)) {
      throw new HullstreamError('read_only', 'This session only watches its room: it may change its viewport alone');
    }
    this.change(session, this.hub.plan(query, session.plan), id);
    this.environment.counters.patches++;
  }

  setProfile({ member }: Session, profile: Profile): void {
    if (!member) throw new HullstreamError('bad_request', 'Only a session in a room has a name and a presence');
    checkProfile(profile, this.environment.limits);
    member.update(profile);
    this.hub.scheduler.requestTick();
  }

  resync(session: Session): void {
    this.environment.counters.checksumMismatches++;
    session.restart();
    this.hub.hurry(session);
  }

  /** With an error, the client is told. */
  close(session: Session, error?: unknown): void {
    if (session.isClosed) return;
    const { room } = session;
    this.hub.remove(session);
    room.remove(session);
    if (error) session.end(error);
    if (room.name === undefined) return;
    if (room.members.size > 0) return this.hub.scheduler.requestTick();
    this.rooms.delete(room.name);
    this.save(room);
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

  /** Takes back what was asked since the last answer in full. If nothing was, the events have outgrown the query. */
  failed(session: Session, error: unknown): void {
    const { room } = session;
    const isRoomAtFault = room.proven !== room.query;
    if (!room.proven || (!isRoomAtFault && session.plan.query.viewport === session.provenViewport)) {
      return this.close(session, error);
    }
    room.query = room.proven;
    const plans = new Map<Session, Plan>();
    for (const member of isRoomAtFault ? [...room.members] : [session]) {
      try {
        if (!member.retract(error)) throw error;
        const viewport = member === session ? member.provenViewport : member.plan.query.viewport;
        plans.set(member, this.hub.plan(withViewport(room.query, viewport), member.plan));
        this.hub.scheduler.enqueue(member);
      } catch (cause) {
        this.close(member, cause);
      }
    }
    this.hub.assign(plans);
  }

  /** Gives the author its plan, and the rest of its room the same query with their own viewports. */
  private change(author: Session, plan: Plan, patch: number): void {
    const { room } = author;
    const shared = withViewport(plan.query, undefined);
    const plans = new Map([[author, plan]]);
    if (!isSame(shared, room.query)) {
      const byViewport = new Map([[canonical(plan.query.viewport), plan]]);
      for (const member of room.members) {
        if (member === author) continue;
        const { viewport } = member.plan.query;
        const theirs = byViewport.get(canonical(viewport)) ?? this.hub.plan(withViewport(shared, viewport), plan);
        byViewport.set(canonical(viewport), theirs);
        plans.set(member, theirs);
      }
      room.query = shared;
    }
    this.hub.assign(plans);
    this.hub.hurry(author);
    author.owe(patch);
    if (plans.size > 1) this.hub.scheduler.requestTick();
  }

  /** A member who comes back takes the place of the session that it lost. */
  private welcome(session: Session): void {
    for (const other of session.room.members) {
      if (other === session || other.member?.peer.id !== session.member?.peer.id) continue;
      this.close(other, new HullstreamError('closed', 'This member has joined the room again on another connection'));
    }
    if (session.room.members.size === 1) this.save(session.room);
    else this.hub.scheduler.requestTick();
  }

  private findRoom(name: string): Room | undefined {
    const occupied = this.rooms.get(name);
    const query = occupied ? undefined : this.archive.find(this.dataset, name);
    if (!query) return occupied;
    try {
      this.hub.plan(query);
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
