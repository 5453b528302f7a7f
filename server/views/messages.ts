// What a view worker says to the gateway and to the writer, and they to it. All of it is plain data.
import type { ErrorBody } from '../../protocol/errors.ts';
import type { Warning } from '../../protocol/results.ts';
import type { Profile, RoomRequest } from '../../protocol/schemas/messages.ts';
import type { ErrorMessage, PeersMessage, ProgressMessage } from '../../protocol/wire.ts';
import type { Rights, AccessScope } from '../principal.ts';
import type { RoomEvent, RoomCommand } from '../rooms/messages.ts';
import type { StoreUpdate } from '../core/store/store-update.ts';

/** A query or a patch as the client sent it, and not yet checked. Encoded, it takes a tenth of the memory. */
export type Unread = { message: Uint8Array } | { json: string } | { value: unknown };

export interface OpenRequest {
  t: 'open';
  /** Equal for the sessions of one token's subject, or else of one connection. */
  client: string;
  rights: Rights;
  dataset: string;
  p: number;
  query: Unread;
  /** The query was accepted before, so it may name fields that no event has. */
  restores?: boolean;
  /** The session closes at its first frame. */
  isOnce?: boolean;
  room?: RoomRequest & { key: string; member: string };
}

export interface PatchRequest {
  t: 'patch';
  p: number;
  patch: Unread;
  replace?: boolean;
}

/** A session handles these in order, each in a turn of its own. */
export type Request = OpenRequest | PatchRequest | { t: 'profile'; profile: Profile } | { t: 'resync' };

export type GatewayToWorker =
  | ({ session: number } & (Request | { t: 'pause' | 'resume' | 'close' } | { t: 'rights'; rights: Rights }))
  /** The gateway has written out a batch of so much `load`. */
  | { t: 'delivered'; load: number }
  | { t: 'budget'; bytes: number }
  | { t: 'report' };

export type Notice = Omit<PeersMessage, 's'> | Omit<ProgressMessage, 's'> | Omit<ErrorMessage, 's'>;

/** What the gateway needs to open a group's sessions again on another worker, and to check a renewed token. */
export interface GroupQuery {
  json: string;
  /** The second data sets that it reads. */
  others: readonly string[];
}

export interface GroupFrame {
  t: 'frame';
  group: number;
  /** A msgpack map of all the frame's keys but `s`, `n`, `base` and `p`, which the gateway adds. */
  bytes: Uint8Array;
  /** It builds on nothing. */
  isFirst: boolean;
  /** The patch that it answers. A group that owes an answer has one session. */
  p?: number;
  query?: GroupQuery;
}

/** Totals since the worker started. */
export interface WorkerCounters {
  patches: number;
  /** Each is one view brought up to date, however many sessions hold it. */
  viewUpdates: number;
  /** Views that were ended to keep within the memory budget. */
  viewsShed: number;
}

export interface WorkerReport extends WorkerCounters {
  t: 'report';
  /** Whether it answers the gateway's `report`. Otherwise it is periodic. */
  isAnswer: boolean;
  views: number;
  indexBytes: number;
  /** The share of the time since the last periodic report that went into work. */
  busy: number;
  /** Milliseconds, since the last report: the work of each tick, and the times from events to frames. */
  ticks: number[];
  latencies: number[];
}

export type WorkerMessage =
  /** From here on, the session gets this group's frames. */
  | { t: 'join'; session: number; group: number }
  | GroupFrame
  /** With `isOver`, the worker has forgotten the session. */
  | { t: 'notice'; session: number; notice: Notice; isOver?: boolean }
  | WorkerReport;

/** `load` says how much work it is for the gateway, which returns the number in `delivered`. */
export interface WorkerToGateway {
  messages: WorkerMessage[];
  load: number;
}

/** A data set, as one access scope sees it, after a change. */
export interface SourceUpdate {
  t: 'update';
  subscription: number;
  stores: StoreUpdate[];
  isDefined: boolean;
  clock: 'wall' | 'event';
  position: number;
  hasBacklog: boolean;
  warnings: Warning[];
}

export type WriterToWorker =
  | SourceUpdate
  /** If the data set is unknown, `known` lists those there are, of which a client may hear only some. */
  | { t: 'ended'; subscription: number; error: ErrorBody; known?: string[] }
  /** Memory is short, so subscriptions that no session uses should end. */
  | { t: 'release' }
  | RoomEvent;

export type WorkerToWriter =
  | { t: 'subscribe'; subscription: number; dataset: string; scope: AccessScope }
  | { t: 'adopted'; subscription: number; position: number }
  | { t: 'unsubscribe'; subscription: number }
  | RoomCommand;
