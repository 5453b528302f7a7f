// The limits on a query that depend on what is open already. Each throws the refusal that names it.
import { HullstreamError } from '../../protocol/errors.ts';
import { FOUNDERS } from '../rooms/directory.ts';
import { memberId } from '../rooms/member.ts';
import { SMALL_ROOM_BYTES, withViewport, type Room } from '../rooms/room.ts';
import type { WorkerContext } from './context.ts';
import type { Plan } from './plan.ts';
import type { Session } from './session.ts';

const QUERIES_HELD = 16;
const SMALL_QUERY_BYTES = 16 * 1024;
/** It takes about so many clients to fill `allQueryBytes`. */
const HOLDERS = 4;

/** `isOwn` says that the client wrote the query, and did not take it from a room. */
export function checkQueryBytes(session: Session, plan: Plan, isOwn: boolean, context: WorkerContext): void {
  const { queryBytes, allQueryBytes } = context.limits;
  const growth = plan.bytes - session.queryBytes;
  if (session.client.queryBytes + growth > QUERIES_HELD * queryBytes) {
    const message = `One client’s open queries may take ${QUERIES_HELD} times the limit "queryBytes" of ${queryBytes}`;
    throw new HullstreamError('limit_exceeded', message);
  }
  // Nobody's large queries can stop a small one, or a patch that leaves its query about as large as it was.
  const [was, is] = [session.group?.plan.bytes ?? 1, plan.bytes].map((bytes) => Math.ceil(bytes / SMALL_QUERY_BYTES));
  const fits = context.queryBytes + growth <= allQueryBytes && session.client.queryBytes <= allQueryBytes / HOLDERS;
  if (isOwn && is > was && !fits) {
    const message =
      `Open queries fill the limit "allQueryBytes" of ${allQueryBytes}, or the client’s 1/${HOLDERS} of it. ` +
      'Try later, or with shorter lists or outlines';
    throw new HullstreamError('limit_exceeded', message);
  }
  if (isOwn && session.room) checkRoomBytes(session.room, plan, context);
}

/** A room may always shrink. */
function checkRoomBytes(room: Room<Session>, { query, bytes }: Plan, { limits, clock }: WorkerContext): void {
  if (room.space >= 2 * bytes + SMALL_ROOM_BYTES) return;
  if (room.growthWith(withViewport(query, undefined), clock.wall()) <= Math.max(0, room.space)) return;
  const message =
    `The room’s query does not fit in the limit "roomBytes" of ${limits.roomBytes}, of which one subject’s rooms may take ` +
    `1/${FOUNDERS}. Shorten its lists or its outline`;
  throw new HullstreamError('limit_exceeded', message);
}

/** A member who comes back has a seat already. */
export function checkSeat(
  { members }: Room<Session>,
  secret: string,
  { limits: { roomMembers } }: WorkerContext,
): void {
  const id = memberId(secret);
  if (members.size < roomMembers || [...members].some(({ member }) => member?.attendee.peer.id === id)) return;
  throw new HullstreamError('limit_exceeded', `The room is full: the limit "roomMembers" is ${roomMembers}`);
}
