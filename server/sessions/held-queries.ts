import type { Room } from './room.ts';

/** The size as JSON of all open queries and unanswered patches. A room's query counts once, however many share it. */
export class HeldQueries {
  bytes = 0;
  private readonly rooms = new WeakMap<Room, { sessions: number; bytes: number }>();

  /** Notes that so many sessions have come to a room, or left if negative, and how large its query is now. */
  noteRoom(room: Room, arrivals: number, queryBytes?: number): void {
    const before = this.rooms.get(room) ?? { sessions: 0, bytes: 0 };
    const sessions = before.sessions + arrivals;
    const bytes = sessions > 0 ? (queryBytes ?? before.bytes) : 0;
    this.rooms.set(room, { sessions, bytes });
    this.bytes += bytes - before.bytes;
  }
}
