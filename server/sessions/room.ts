import { HullstreamError } from '../../protocol/errors.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Peer } from '../../protocol/wire.ts';
import type { Principal } from './principal.ts';
import type { Session } from './session.ts';

/** A member of a room, on this replica or another. */
export interface Attendee {
  readonly peer: Peer;
  /** The least number that nobody else had when it came, which picks its name and colour. */
  readonly seat: number;
  readonly joinedAt: number;
}

/** No room's name may hold it. */
const TENANT_END = '\0';

/** What a room is known by on the server, if the principal may enter it. Each tenant has rooms of its own. */
export function roomKey(name: string, principal: Principal): string {
  if (name.includes(TENANT_END)) throw new HullstreamError('bad_request', 'A room’s name cannot hold a null character');
  if (!principal.mayEnter(name)) throw new HullstreamError('forbidden', `The token may not enter room ${quote(name)}`);
  const { tenant } = principal.sight;
  return tenant === undefined ? name : `${tenant}${TENANT_END}${name}`;
}

/** Equal for the rooms of one tenant. */
export const tenantPartOf = (key: string): string => key.slice(0, key.lastIndexOf(TENANT_END) + 1);

/** The sessions that share one query. A session that names no room is alone in one of its own. */
export class Room {
  /** As `roomKey` gives it. */
  readonly name: string | undefined;
  /** The subject whose limits it counts against. */
  readonly founder: string | undefined;
  /** Those on this replica. */
  readonly members = new Set<Session>();
  /** It has no viewport: that is each member's own. */
  query: Query;
  /** The last query that a member had answered in full. It is the one that is stored. */
  proven: Query | undefined;
  /** The revision of a query that a member brought back, because the stored one was older. */
  restoredRevision = 0;
  /** By id, in order of arrival, with the revision at which each last changed. */
  roll = new Map<string, Attendee & { changedAt: number }>();
  /** Counts changes to the roll; `membersRevision` is its value when one last came or went. */
  peersRevision = 0;
  membersRevision = 0;

  constructor(name: string | undefined, query: Query, founder: string | undefined) {
    this.name = name;
    this.founder = founder;
    this.query = query;
  }

  get attendees(): Attendee[] {
    return [...this.members].flatMap(({ member }) => member?.attendee ?? []);
  }

  /** Brings the roll up to date. A member who has moved here is still listed by the replica that it left. */
  callRoll(elsewhere: readonly Attendee[]): void {
    const [before, revision] = [this.roll, this.peersRevision + 1];
    const unique = new Map([...elsewhere, ...this.attendees].map((attendee) => [attendee.peer.id, attendee]));
    const inOrder = [...unique].sort(([, a], [, b]) => a.joinedAt - b.joinedAt || a.seat - b.seat);
    this.roll = new Map(
      inOrder.map(([id, attendee]) => {
        const known = before.get(id);
        const isSame =
          known && (known.peer === attendee.peer || JSON.stringify(known.peer) === JSON.stringify(attendee.peer));
        if (!known) this.membersRevision = revision;
        if (!isSame) this.peersRevision = revision;
        return [id, { ...attendee, changedAt: isSame ? known.changedAt : revision }];
      }),
    );
    if (this.roll.size !== before.size) this.membersRevision = this.peersRevision = revision;
  }
}
