import { HullstreamError } from '../protocol/errors.ts';
import type { Profile, RoomRequest } from '../protocol/schemas/messages.ts';
import { COLOR_PATTERN, LONGEST_NAME, type Peer, type PeersMessage, type WelcomeMessage } from '../protocol/wire.ts';
import { pack } from './pack.ts';
import { copyOf } from './patch-queue.ts';

export interface RoomOptions extends Profile {
  room: string;
  /** What to do about a room that has a query already. The default is `adopt`. */
  join?: RoomRequest['join'];
}

/** A session's place in a room: what it shows the others, and what it knows of them. */
export class Membership {
  /** The others, in order of arrival. A new array after each change. */
  peers: readonly Peer[] = [];
  self: Peer | undefined;
  /** What the server has not been sent yet. */
  unsent: Profile | undefined;
  /** Of the room's query, as last seen. */
  revision: number | undefined;
  readonly #name: string;
  readonly #join: RoomRequest['join'];
  /** The server derives the member's id from it, so the id outlasts a connection and nobody else can take it. */
  readonly #secret = crypto.getRandomValues(new Uint32Array(4)).join();
  #profile: Profile;
  #members = new Map<string, Peer>();

  constructor({ room, join, name, color, presence }: RoomOptions) {
    this.#name = room;
    this.#join = join;
    this.#profile = copyOf({ name, color, presence });
  }

  /** A member who comes back does not replace the room's query a second time. */
  request(isReturning?: boolean): RoomRequest {
    this.unsent = undefined;
    const join = isReturning && this.#join === 'replace' ? 'adopt' : this.#join;
    const profile = { name: this.self?.name, color: this.self?.color, ...this.#profile };
    return { name: this.#name, join, member: this.#secret, profile, revision: this.revision };
  }

  /** Checked here, because a profile that the server refuses would also stop the session from coming back. */
  change(given: Profile, { presenceBytes = Infinity, nesting }: Partial<WelcomeMessage['limits']> = {}): void {
    const changes = copyOf(given);
    const { name = '?', color = '#000000', presence = null } = changes;
    if (!name || name.length > LONGEST_NAME || !COLOR_PATTERN.test(color)) {
      throw new HullstreamError('bad_request', `A name has 1 to ${LONGEST_NAME} characters, and a colour is #rrggbb`);
    }
    pack({ room: { profile: changes } }, nesting);
    if (new TextEncoder().encode(JSON.stringify(presence)).length > presenceBytes) {
      throw new HullstreamError('limit_exceeded', `The presence is over the limit "presenceBytes", ${presenceBytes}`);
    }
    this.#profile = { ...this.#profile, ...changes };
    this.unsent = { ...this.unsent, ...changes };
  }

  /** Says whether anything but this member's own presence changed. */
  receive({ peers, members, self = this.self?.id }: PeersMessage): boolean {
    const before = this.self;
    for (const peer of peers) this.#members.set(peer.id, peer);
    const present = (members ?? [...this.#members.keys()]).flatMap((id) => this.#members.get(id) ?? []);
    this.#members = new Map(present.map((peer) => [peer.id, peer]));
    this.self = present.find(({ id }) => id === self);
    const isEcho = !members && peers.every(({ id }) => id === self);
    if (!isEcho) this.peers = present.filter(({ id }) => id !== self);
    return !isEcho || this.self?.name !== before?.name || this.self?.color !== before?.color;
  }
}
