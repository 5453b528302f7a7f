// The limits that depend on what is open already. Each throws the refusal that names it.
import { HullstreamError } from '../../protocol/errors.ts';
import type { Limits } from '../limits.ts';
import { memberId } from './member.ts';
import type { Plan } from './plan.ts';
import { tenantPartOf, type Room } from './room.ts';
import type { Share } from './share.ts';

const QUERIES_HELD = 16;

export function checkQueriesHeld(share: Share, plan: Plan, { queryBytes }: Limits): void {
  if (share.queryBytes + plan.bytes <= QUERIES_HELD * queryBytes) return;
  const message = `One client’s open and unanswered queries may take ${QUERIES_HELD} times the limit "queryBytes" of ${queryBytes}`;
  throw new HullstreamError('limit_exceeded', message);
}

/** A member who comes back has a seat already. */
export function checkSeat({ members, attendees }: Room, secret: string | undefined, { roomMembers }: Limits): void {
  const id = secret && memberId(secret);
  if (members.size < roomMembers || attendees.some(({ peer }) => peer.id === id)) return;
  throw new HullstreamError('limit_exceeded', `The room is full: the limit "roomMembers" is ${roomMembers}`);
}

/** Of the data set's rooms, those of the same tenant count. */
export function checkNewRoom(name: string, others: readonly string[], { rooms }: Limits): void {
  const neighbours = others.filter((other) => tenantPartOf(other) === tenantPartOf(name));
  if (new Set([name, ...neighbours]).size <= rooms) return;
  throw new HullstreamError('limit_exceeded', `Too many rooms: the limit "rooms" is ${rooms}`);
}
