import { HullstreamError } from '../../protocol/errors.ts';
import { addressKey, type RoomAddress, type RoomEvent } from '../rooms/messages.ts';
import { Room } from '../rooms/room.ts';
import type { WorkerContext } from './context.ts';
import type { Session } from './session.ts';

interface Entry {
  /** The members, and the sessions that are on their way in. The room is left when there is none. */
  readonly users: Set<Session>;
  readonly waiters: { resolve: () => void; reject: (error: Error) => void }[];
  room?: Room<Session>;
}

const addressOf = ({ opening: { dataset, room } }: Session): RoomAddress | undefined =>
  room && { dataset, room: room.key };

/** The rooms that live on one worker, each for as long as a session is in it. */
export class RoomTable {
  private readonly context: WorkerContext;
  private readonly onQueryChange: (room: Room<Session>) => void;
  private readonly entries = new Map<string, Entry>();

  /** `onQueryChange` hears of edits that were made on another replica. */
  constructor(context: WorkerContext, onQueryChange: (room: Room<Session>) => void) {
    this.context = context;
    this.onQueryChange = onQueryChange;
  }

  /** Sets `session.room`, if it names one. Until the directory has answered, it returns what to wait for. */
  prepare(session: Session): Promise<void> | undefined {
    const address = addressOf(session);
    if (!address) return undefined;
    let entry = this.entries.get(addressKey(address));
    if (!entry) {
      this.entries.set(addressKey(address), (entry = { users: new Set(), waiters: [] }));
      this.context.toWriter({ t: 'enterRoom', ...address, subject: session.rights.subject });
    }
    const { users, waiters, room } = entry;
    users.add(session);
    session.room = room;
    return room ? undefined : new Promise((resolve, reject) => waiters.push({ resolve, reject }));
  }

  receive(event: RoomEvent): void {
    const entry = this.entries.get(addressKey(event));
    const room = entry?.room;
    if (event.t === 'roomRefused') {
      this.entries.delete(addressKey(event));
      for (const { reject } of entry?.waiters ?? []) reject(new HullstreamError(event.error.code, event.error.message));
    } else if (event.t === 'roomEntered' && entry) {
      entry.room = new Room(event, this.context.toWriter);
      for (const { resolve } of entry.waiters.splice(0)) resolve();
      this.leaveIfUnused(event, entry);
    } else if (room && event.t === 'roomSpace') room.space = event.bytes;
    else if (room && event.t === 'roomChanged' && room.merge(event.state)) this.onQueryChange(room);
    else if (room && event.t === 'roomAttended') {
      room.noteElsewhere(event.elsewhere);
      for (const member of room.members) this.context.queue.add(member);
    }
  }

  /** Tells the members, and the other replicas, who is in the room now. */
  announce(room: Room<Session>): void {
    room.announce([...room.members].flatMap(({ member }) => member?.attendee ?? []));
    for (const member of room.members) this.context.queue.add(member);
  }

  leave(session: Session): void {
    const address = addressOf(session);
    const entry = address && this.entries.get(addressKey(address));
    if (!entry?.users.delete(session) || !address) return;
    if (entry.room?.members.delete(session)) this.announce(entry.room);
    this.leaveIfUnused(address, entry);
  }

  private leaveIfUnused({ dataset, room: key }: RoomAddress, { users, room }: Entry): void {
    if (users.size > 0 || !room) return;
    this.context.queryBytes -= room.queryBytes;
    this.entries.delete(addressKey({ dataset, room: key }));
    this.context.toWriter({ t: 'leaveRoom', dataset, room: key });
  }
}
