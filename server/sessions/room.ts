import type { Query } from '../../protocol/schemas/query.ts';
import type { Session } from './session.ts';

/** The sessions that share one query. A session that names no room is alone in one of its own. */
export class Room {
  readonly name: string | undefined;
  /** In order of arrival. */
  readonly members = new Set<Session>();
  /** It has no viewport: that is each member's own. */
  query: Query;
  /** The last query that was answered in full, which the room goes back to if a later one cannot be. */
  proven: Query | undefined;
  /** Counts changes to who is here and what they show; `membersRevision` is its value when one last came or went. */
  peersRevision = 0;
  membersRevision = 0;

  constructor(name: string | undefined, query: Query) {
    this.name = name;
    this.query = query;
  }

  add(session: Session): void {
    this.members.add(session);
    this.membersRevision = ++this.peersRevision;
  }

  remove(session: Session): void {
    this.members.delete(session);
    this.membersRevision = ++this.peersRevision;
  }
}
