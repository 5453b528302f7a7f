import type { ErrorBody } from './errors.ts';
import type { Plane } from './projection.ts';
import type { Summary } from './results.ts';
import type { Query } from './schemas/query.ts';

export const PROTOCOL_VERSION = 1;

/** A client acknowledges after this many frames and peer lists, or after this long, whichever is first. */
export const ACK_EVERY = 4;
export const ACK_WITHIN_MS = 2000;

/** Why the server closed a connection. */
export const CLOSE_CODES = {
  goingAway: 1001,
  handshake: 4000,
  stalled: 4001,
  unauthorized: 4002,
  rightsChanged: 4003,
  overloaded: 4004,
} as const;

export interface WelcomeMessage {
  t: 'welcome';
  version: number;
  /** The server is never silent for longer than this, so a client can tell that a connection is dead. */
  heartbeatMs: number;
  /** How long the token lasts. A `token` message renews it. */
  expiresInMs?: number;
  limits: { messageBytes: number; messagesPerSecond: number; presenceBytes: number; nesting: number };
}

/** The answer to a `token` message. */
export interface RenewedMessage {
  t: 'renewed';
  expiresInMs?: number;
}

/** Takes a session from one whole result to the next. What is optional is sent only when it changes. */
export interface FrameMessage extends Partial<Summary> {
  t: 'frame';
  /** The session. */
  s: number;
  /** This frame's number in its session, and that of the frame it builds on: 0 if it builds on nothing. */
  n: number;
  base: number;
  /** The last patch that it answers. */
  p: number;
  /** The last patch that its slow layers answer too, if that is not `p`. */
  settled?: number;
  /** How many log records it reflects. */
  position?: number;
  /** The slow layers, which keep an earlier answer. */
  pending?: string[];
  plane?: Plane;
  /** Sent unless the query is the last frame's with the client's own patches applied. */
  query?: Query;
  /** Grows with each change to a room's query. A member that comes back says which it saw last. */
  revision?: number;
  /** Whether the session took its room's query in place of its own. */
  adopted?: boolean;
  /** A body for each layer that changed, and null for one that is gone. */
  layers?: [name: string, body: Uint8Array | null][];
}

/** How far a session's slow layers have got, from 0 to 1. It is no frame, and is not acknowledged. */
export interface ProgressMessage {
  t: 'progress';
  s: number;
  layers: [name: string, share: number][];
}

export const LONGEST_NAME = 64;
export const COLOR_PATTERN = /^#[\da-f]{6}$/i;

/** A member of a room. */
export interface Peer<Presence = unknown> {
  /** It lasts across reconnections. */
  id: string;
  name: string;
  /** `#rrggbb` */
  color: string;
  /** Whether it joined without the right to change the query. */
  watching: boolean;
  /** What it last gave to `setPresence`, or null. It comes from another client, so check it before use. */
  presence: Presence | null;
}

export interface PeersMessage {
  t: 'peers';
  s: number;
  /** The members who joined or changed. */
  peers: Peer[];
  /** Sent when the members change: all their ids in order of arrival, and this session's own. */
  members?: string[];
  self?: string;
}

/** With `p`, that patch was refused and changed nothing. With `ended`, the session is over. */
export interface ErrorMessage extends ErrorBody {
  t: 'error';
  s?: number;
  p?: number;
  ended?: true;
}

/** A client ignores messages and keys that it does not know. */
export type ServerMessage =
  WelcomeMessage | RenewedMessage | ProgressMessage | FrameMessage | PeersMessage | ErrorMessage | { t: 'heartbeat' };
