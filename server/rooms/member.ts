import { createHash } from 'node:crypto';
import { HullstreamError } from '../../protocol/errors.ts';
import type { Profile, RoomRequest } from '../../protocol/schemas/messages.ts';
import type { PeersMessage } from '../../protocol/wire.ts';
import type { Limits } from '../limits.ts';
import type { Attendee, Room } from './room.ts';

/** Okabe and Ito's colours, which colour-blind readers can tell apart, less black and yellow. */
const COLORS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];

export function checkProfile({ presence }: Profile, limits: Limits): void {
  const bytes = Buffer.byteLength(JSON.stringify(presence ?? null));
  if (bytes <= limits.presenceBytes) return;
  const message = `The presence takes ${bytes} bytes; the limit "presenceBytes" is ${limits.presenceBytes}`;
  throw new HullstreamError('limit_exceeded', message);
}

/** The id of whoever knows the secret. */
export function memberId(secret: string): string {
  return createHash('sha256').update(secret).digest('base64url').slice(0, 16);
}

/** A session as the others in its room see it, and what it has been told of them. */
export class RoomMember {
  attendee: Attendee;
  private readonly room: Room<unknown>;
  /** The room's revision up to which it has been told. */
  private toldUpTo = 0;

  constructor(
    room: Room<unknown>,
    { member: secret, join, profile = {} }: RoomRequest & { member: string },
    now: number,
  ) {
    const id = memberId(secret);
    const taken = new Set([...room.roster.values()].map(({ seat }) => seat));
    let free = 0;
    while (taken.has(free)) free++;
    const { seat = free, joinedAt = now } = room.roster.get(id) ?? {};
    const color = COLORS[seat % COLORS.length];
    const peer = { id, name: `Guest ${seat + 1}`, color, watching: join === 'watch', presence: null };
    this.room = room;
    this.attendee = { peer, seat, joinedAt };
    this.update(profile);
  }

  update(profile: Profile): void {
    const { peer } = this.attendee;
    const { name = peer.name, color = peer.color, presence = peer.presence } = profile;
    this.attendee = { ...this.attendee, peer: { ...peer, name, color, presence } };
  }

  /** All that has changed among the members since it was last told, if anything has. */
  news(): Omit<PeersMessage, 's'> | undefined {
    const { room, toldUpTo } = this;
    if (toldUpTo === room.peersRevision) return undefined;
    this.toldUpTo = room.peersRevision;
    const peers = [...room.roster.values()].filter(({ changedAt }) => changedAt > toldUpTo).map(({ peer }) => peer);
    if (room.membersRevision <= toldUpTo) return { t: 'peers', peers };
    return { t: 'peers', peers, members: [...room.roster.keys()], self: this.attendee.peer.id };
  }
}
