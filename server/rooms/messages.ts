// What passes between the room directory, on the writer's thread, and the worker that a room lives on.
import type { ErrorBody } from '../../protocol/errors.ts';
import type { Attendee } from './room.ts';
import type { RoomState } from './state.ts';

export interface RoomAddress {
  dataset: string;
  /** As `roomKey` gives it. */
  room: string;
}

export type RoomCommand = RoomAddress &
  (
    | { t: 'enterRoom'; subject: string | undefined }
    | { t: 'saveRoom'; state: RoomState }
    | { t: 'announce'; attendees: Attendee[] }
    | { t: 'leaveRoom' }
  );

export type RoomEvent = RoomAddress &
  (
    | { t: 'roomEntered'; state: RoomState | undefined; founder: string | undefined; elsewhere: Attendee[] }
    | { t: 'roomRefused'; error: ErrorBody }
    /** Another replica has edited it. */
    | { t: 'roomChanged'; state: RoomState }
    | { t: 'roomAttended'; elsewhere: Attendee[] }
    /** By how much its stored state may grow before it passes `limits.roomBytes`. */
    | { t: 'roomSpace'; bytes: number }
  );

export const addressKey = ({ dataset, room }: RoomAddress): string => JSON.stringify([dataset, room]);
