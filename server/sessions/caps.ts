// The limits that depend on what is open already. Each throws the refusal that names it.
import { HullstreamError } from '../../protocol/errors.ts';
import type { Limits } from '../limits.ts';
import type { Environment } from './environment.ts';
import { memberId } from './member.ts';
import type { Plan } from './plan.ts';
import type { KeptRoom, RoomArchive } from './room-archive.ts';
import { tenantPartOf, type Room } from './room.ts';
import type { Share } from './share.ts';

const QUERIES_HELD = 16;
const SMALL_QUERY_BYTES = 16 * 1024;
/** It takes about so many clients to fill `allQueryBytes`. */
const HOLDERS = 4;
const SMALL_ROOM_BYTES = 16 * 1024;
/** It takes so many subjects to fill `roomBytes`. */
const FOUNDERS = 8;

export function checkQueriesHeld(share: Share, plan: Plan, { queryBytes }: Limits): void {
  if (share.queryBytes + plan.bytes <= QUERIES_HELD * queryBytes) return;
  const message = `One client’s open and unanswered queries may take ${QUERIES_HELD} times the limit "queryBytes" of ${queryBytes}`;
  throw new HullstreamError('limit_exceeded', message);
}

/** Nobody's large queries can stop a small one, or a patch that leaves its query about as large as it was. */
export function checkAllQueries({ heldQueries, limits }: Environment, share: Share, plan: Plan, before?: Plan): void {
  const [was, is] = [before?.bytes ?? 1, plan.bytes].map((bytes) => Math.ceil(bytes / SMALL_QUERY_BYTES));
  if (is <= was) return;
  const { allQueryBytes } = limits;
  const growth = plan.bytes - (before?.bytes ?? 0);
  if (heldQueries.bytes + growth <= allQueryBytes && share.queryBytes <= allQueryBytes / HOLDERS) return;
  const message =
    `Open queries fill the limit "allQueryBytes" of ${allQueryBytes}, or the client’s 1/${HOLDERS} of it. ` +
    'Try later, or with shorter lists or outlines';
  throw new HullstreamError('limit_exceeded', message);
}

/** A member who comes back has a seat already. */
export function checkSeat({ members, attendees }: Room, secret: string | undefined, { roomMembers }: Limits): void {
  const id = secret && memberId(secret);
  if (members.size < roomMembers || attendees.some(({ peer }) => peer.id === id)) return;
  throw new HullstreamError('limit_exceeded', `The room is full: the limit "roomMembers" is ${roomMembers}`);
}

/** `others` has the founder of each of the data set's rooms, by name. */
export function checkNewRoom(
  { name = '', founder }: Room,
  others: ReadonlyMap<string, string | undefined>,
  { rooms, roomsPerSubject }: Limits,
): void {
  const neighbours = [...others].filter(([other]) => other !== name && tenantPartOf(other) === tenantPartOf(name));
  if (neighbours.length >= rooms) {
    throw new HullstreamError('limit_exceeded', `Too many rooms: the limit "rooms" is ${rooms}`);
  }
  if (founder === undefined || neighbours.filter(([, other]) => other === founder).length < roomsPerSubject) return;
  const message = `Too many rooms for one subject: the limit "roomsPerSubject" is ${roomsPerSubject}. Use one again`;
  throw new HullstreamError('limit_exceeded', message);
}

/** Small rooms are bounded by their number, so nobody's large ones can stop them. A room may always shrink. */
export function checkRoomBytes(
  { name, founder }: Room,
  { query, bytes }: Plan,
  { archive, dataset }: { archive: RoomArchive; dataset: string },
  { roomBytes }: Limits,
): void {
  if (name === undefined) return;
  const stored = archive.get(dataset, name)?.text.length ?? 0;
  if (stored + bytes <= SMALL_ROOM_BYTES) return;
  const growth = archive.bytesWith(dataset, name, { ...query, viewport: undefined }) - stored;
  if (growth <= 0) return;
  const { all } = archive;
  const total = (kept: KeptRoom[]): number => kept.reduce((sum, { text }) => sum + text.length, growth);
  const own = founder === undefined ? 0 : total(all.filter((kept) => kept.founder === founder));
  if (total(all) <= roomBytes && own <= roomBytes / FOUNDERS) return;
  const message =
    `The room’s query does not fit in the limit "roomBytes" of ${roomBytes}, of which one subject’s rooms may take ` +
    `1/${FOUNDERS}. Shorten its lists or its outline`;
  throw new HullstreamError('limit_exceeded', message);
}
