import { HullstreamError } from '../../protocol/errors.ts';
import { applyPatch } from '../../protocol/patch.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Peer } from '../../protocol/wire.ts';
import type { Principal } from '../principal.ts';
import { canonical } from '../core/store/canonical.ts';
import type { RoomAddress, RoomCommand, RoomEvent } from './messages.ts';
import { differences, edited, founded, lastEditAt, merged, queryOf, withParts, type RoomState } from './state.ts';

/** A member of a room, on this replica or another. */
export interface Attendee {
  readonly peer: Peer;
  /** The least number that nobody else had when it came, which picks its name and colour. */
  readonly seat: number;
  readonly joinedAt: number;
}

/** Rooms up to this size are bounded by their number alone, so nobody's large ones can stop them. */
export const SMALL_ROOM_BYTES = 16 * 1024;
/** No room's name may hold it. */
const TENANT_END = '\0';

/** What a room is known by on the server, if the principal may enter it. Each tenant has rooms of its own. */
export function roomKey(name: string, principal: Principal): string {
  if (name.includes(TENANT_END)) throw new HullstreamError('bad_request', 'A room’s name cannot hold a null character');
  if (!principal.mayEnter(name)) throw new HullstreamError('forbidden', `The token may not enter room ${quote(name)}`);
  const { tenant } = principal.scope;
  return tenant === undefined ? name : `${tenant}${TENANT_END}${name}`;
}

/** A room's query has no viewport, and each member's has its own. */
export const withViewport = (query: Query, viewport: Query['viewport']): Query =>
  applyPatch(query, { viewport: viewport ?? null });

/** Equal for the rooms of one tenant. */
export const tenantPartOf = (key: string): string => key.slice(0, key.lastIndexOf(TENANT_END) + 1);

/** The sessions that share one query, on the worker where the room lives. It saves its changes through the directory. */
export class Room<Session> {
  readonly address: RoomAddress;
  /** Those on this replica. */
  readonly members = new Set<Session>();
  /** Absent until it is founded. It has no viewport: that is each member's own. */
  query: Query | undefined;
  /** The last query that a member had answered in full. It is the one that is stored. */
  proven: Query | undefined;
  /** What its query counts for against `allQueryBytes`. */
  queryBytes = 0;
  /** By how much its stored state may grow. */
  space = Infinity;
  /** The revision of a query that a member brought back, because the stored one was older. */
  restoredRevision = 0;
  /** By id, in order of arrival, with the roster's revision at which each last changed. */
  roster = new Map<string, Attendee & { changedAt: number }>();
  /** Counts changes to the roster; `membersRevision` is its value when one last came or went. */
  peersRevision = 0;
  membersRevision = 0;
  private readonly send: (command: RoomCommand) => void;
  private state: RoomState | undefined;
  private here: readonly Attendee[] = [];
  private elsewhere: readonly Attendee[];

  constructor(
    { dataset, room, state, elsewhere }: Extract<RoomEvent, { t: 'roomEntered' }>,
    send: Room<Session>['send'],
  ) {
    this.address = { dataset, room };
    this.send = send;
    this.state = state;
    this.elsewhere = elsewhere;
    this.query = this.proven = state && queryOf(state);
    this.updateRoster();
  }

  /** Grows with each change that is stored. */
  get revision(): number | undefined {
    return this.state && Math.max(lastEditAt(this.state), this.restoredRevision);
  }

  /** How much longer its stored state would be with this query, or 0 if it would still be small. */
  growthWith(query: Query, now: number): number {
    const after = JSON.stringify(this.stateWith(query, now)).length;
    return after <= SMALL_ROOM_BYTES ? 0 : after - (this.state ? JSON.stringify(this.state).length : 0);
  }

  /** A member has had a query answered in full. It may be an earlier one than the room's. */
  prove(answered: Query, now: number): void {
    if (this.proven === this.query || !this.query) return;
    if (canonical(withViewport(answered, undefined)) !== canonical(this.query)) return;
    this.proven = this.query;
    this.state = this.stateWith(this.query, now);
    this.send({ t: 'saveRoom', ...this.address, state: this.state });
  }

  /** Takes in another replica's edits, and says whether the query has changed. Unproven edits here stay on top of them. */
  merge(theirs: RoomState): boolean {
    this.state = this.state ? merged(this.state, theirs) : theirs;
    const stored = queryOf(this.state);
    const changes = [...differences(this.proven ?? this.query ?? {}, stored).values()];
    if (this.query && changes.length === 0) return false;
    this.query = !this.query || (this.proven ?? this.query) === this.query ? stored : withParts(this.query, changes);
    this.proven = stored;
    return true;
  }

  /** Those on this replica have changed. */
  announce(attendees: Attendee[]): void {
    this.here = attendees;
    this.send({ t: 'announce', ...this.address, attendees });
    this.updateRoster();
  }

  noteElsewhere(attendees: readonly Attendee[]): void {
    this.elsewhere = attendees;
    this.updateRoster();
  }

  private stateWith(query: Query, now: number): RoomState {
    return this.state ? edited(this.state, query, now) : founded(query, now);
  }

  /** A member who has moved here is still listed by the replica that it left. */
  private updateRoster(): void {
    const [before, revision] = [this.roster, this.peersRevision + 1];
    const unique = new Map([...this.elsewhere, ...this.here].map((attendee) => [attendee.peer.id, attendee]));
    const inOrder = [...unique].sort(([, a], [, b]) => a.joinedAt - b.joinedAt || a.seat - b.seat);
    this.roster = new Map(
      inOrder.map(([id, attendee]) => {
        const known = before.get(id);
        const isSame =
          known && (known.peer === attendee.peer || JSON.stringify(known.peer) === JSON.stringify(attendee.peer));
        if (!known) this.membersRevision = revision;
        if (!isSame) this.peersRevision = revision;
        return [id, { ...attendee, changedAt: isSame ? known.changedAt : revision }];
      }),
    );
    if (this.roster.size !== before.size) this.membersRevision = this.peersRevision = revision;
  }
}
