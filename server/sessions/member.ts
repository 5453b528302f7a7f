import { createHash } from 'node:crypto';
import { nanoid } from 'nanoid';
import { HullstreamError } from '../../protocol/errors.ts';
import type { Profile, RoomRequest } from '../../protocol/schemas/messages.ts';
import type { Peer, PeersMessage } from '../../protocol/wire.ts';
import type { Limits } from '../limits.ts';
import type { Room } from './room.ts';

/** Okabe and Ito's colours, which colour-blind readers can tell apart, less black and yellow. */
const COLORS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];

export function checkProfile({ presence }: Profile, limits: Limits): void {
  const bytes = Buffer.byteLength(JSON.stringify(presence ?? null));
  if (bytes <= limits.presenceBytes) return;
  const message = `The presence takes ${bytes} bytes; the limit "presenceBytes" is ${limits.presenceBytes}`;
  throw new HullstreamError('limit_exceeded', message);
}

/** A session as the others in its room see it, and what it has been told of them. */
export class Member {
  peer: Peer;
  private readonly room: Room;
  /** The least number that nobody else here had, which picks its name and colour. */
  private readonly seat: number;
  /** The room's revisions at which it last changed, and up to which it has been told. */
  private changedAt = 0;
  private toldUpTo = 0;

  constructor(room: Room, { member: secret = nanoid(), join, profile = {} }: RoomRequest) {
    const id = createHash('sha256').update(secret).digest('base64url').slice(0, 16);
    const others = Member.allIn(room);
    const taken = new Set(others.map(({ seat }) => seat));
    let seat = 0;
    while (taken.has(seat)) seat++;
    this.room = room;
    this.seat = others.find(({ peer }) => peer.id === id)?.seat ?? seat;
    const color = COLORS[this.seat % COLORS.length];
    this.peer = { id, name: `Guest ${this.seat + 1}`, color, watching: join === 'watch', presence: null };
    this.update(profile);
  }

  private static allIn(room: Room): Member[] {
    return [...room.members].flatMap(({ member }) => member ?? []);
  }

  update({ name = this.peer.name, color = this.peer.color, presence = this.peer.presence }: Profile): void {
    this.peer = { ...this.peer, name, color, presence };
    this.changedAt = ++this.room.peersRevision;
  }

  /** All that has changed among the members since it was last told, if anything has. */
  news(session: number): PeersMessage | undefined {
    const { room, toldUpTo } = this;
    if (toldUpTo === room.peersRevision) return undefined;
    this.toldUpTo = room.peersRevision;
    const members = Member.allIn(room);
    const peers = members.filter(({ changedAt }) => changedAt > toldUpTo).map(({ peer }) => peer);
    if (room.membersRevision <= toldUpTo) return { t: 'peers', s: session, peers };
    return { t: 'peers', s: session, peers, members: members.map(({ peer }) => peer.id), self: this.peer.id };
  }
}
