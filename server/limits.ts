import { totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';

/** Past a limit, the answer is a quick refusal that names it. Each can be set under `limits` in the configuration. */
export interface Limits {
  /** One socket message from a client. */
  messageBytes: number;
  bodyBytes: number;
  /** A query or a definition, as JSON without its white space. */
  queryBytes: number;
  /** The open queries of all clients on one worker. Past it, no large one may grow. 0 stands for a 32nd of the heap's limit. */
  allQueryBytes: number;
  eventBytes: number;
  /** Levels of objects and arrays in a message or an event. */
  nesting: number;
  fields: number;
  layers: number;
  /** Open at once: in all, and for one token's subject. */
  connections: number;
  connectionsPerSubject: number;
  datasets: number;
  /** Kept for one data set: those of a tenant, and those that one token's subject has founded. */
  rooms: number;
  roomsPerSubject: number;
  /** The stored queries of all rooms, as JSON. Past it, only a small room may grow. */
  roomBytes: number;
  /** On one replica. */
  roomMembers: number;
  /** On one connection. */
  sessions: number;
  /** On one connection, acknowledgements aside. */
  messagesPerSecond: number;
  /** What one member of a room shows the others, as JSON. */
  presenceBytes: number;
  /** In one layer. */
  atoms: number;
  /** How far an event's time may be ahead of its log timestamp. */
  futureMs: number;
  /** For indexes and views. 0 stands for a quarter of the machine's or container's memory. */
  indexBytes: number;
  /** For the events of all data sets. 0 stands for a third of the memory, since a compaction copies them. */
  storeBytes: number;
  /** Messages that wait for slow readers, over all connections. */
  unsentBytes: number;
  /** The part of a worker's time past which a client's patches no longer go first. */
  computePercent: number;
  /** How long a client may leave frames unacknowledged before it is closed. */
  stalledMs: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = {
  messageBytes: 256 * 1024,
  bodyBytes: 32 * 1024 * 1024,
  queryBytes: 1024 * 1024,
  allQueryBytes: 0,
  eventBytes: 64 * 1024,
  nesting: 32,
  fields: 256,
  layers: 16,
  connections: 20_000,
  connectionsPerSubject: 1000,
  datasets: 1000,
  rooms: 1000,
  roomsPerSubject: 100,
  roomBytes: 64 * 1024 * 1024,
  roomMembers: 1000,
  sessions: 64,
  messagesPerSecond: 500,
  presenceBytes: 4096,
  atoms: 1_000_000,
  futureMs: 24 * 3_600_000,
  indexBytes: 0,
  storeBytes: 0,
  unsentBytes: 256 * 1024 * 1024,
  computePercent: 25,
  stalledMs: 30_000,
};

/** The defaults with what is given over them, and those that depend on the machine worked out. */
export function limitsFrom(given: Partial<Limits> = {}): Limits {
  const limits = { ...DEFAULT_LIMITS, ...given };
  limits.indexBytes ||= Math.floor(availableBytes() / 4);
  // As objects, a query takes up to a dozen times its JSON.
  limits.allQueryBytes ||= Math.floor(getHeapStatistics().heap_size_limit / 32);
  return limits;
}

/** In one message or query. Each takes far longer to decode than its two bytes suggest, and decoding cannot pause. */
export function mostListsAndMaps({ queryBytes }: Limits): number {
  return Math.ceil(Math.max(queryBytes, DEFAULT_LIMITS.queryBytes) / 16);
}

/** The machine's memory, or the container's if that is less. */
export function availableBytes(): number {
  return Math.min(process.constrainedMemory() || Infinity, totalmem());
}
