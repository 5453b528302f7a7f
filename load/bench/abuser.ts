// The bad clients of the abuse benchmark: node abuser.js URL SECONDS WAVES SECRET. They speak the wire protocol as the SDK never would.
import { once } from 'node:events';
import { constants } from 'node:os';
import { WebSocket } from 'ws';
import type { LayerSpec, Query } from '../../client-sdk/index.ts';
import { decode, encode } from '../../protocol/msgpack.ts';
import type { ClientMessage } from '../../protocol/schemas/messages.ts';
import { PROTOCOL_VERSION, type ServerMessage } from '../../protocol/wire.ts';
import { mintToken } from '../../server/access/tokens.ts';
import { DEFAULT_LIMITS } from '../../server/limits.ts';
import { onSchedule, waitUntil } from '../generator/schedule.ts';
import { runInBackground } from './background.ts';
import { DATASET, EXTENT, RESOLUTION } from './clustered.ts';
import { scribble } from './limits/inside.ts';
import { scaled } from './scenario.ts';

export interface Tally {
  stalled: number;
  flood: Counts;
  heavy: Counts;
}

interface Counts {
  sent: number;
  frames: number;
  refused: number;
  /** How often the server closed its connection. It comes straight back. */
  closed: number;
}

const STALLED = scaled(100);
const FLOOD_RATE = 10 * DEFAULT_LIMITS.messagesPerSecond;
/** Two doubles in a list, in msgpack. */
const POSITION_BYTES = 19;
/** As many layers as a query may have, and no two alike. */
const HEAVY = [1, 2].flatMap((k): LayerSpec[] => [
  { type: 'chi', ratio: (k - 1) / 1000 },
  { type: 'chi', clusters: { distance: 100 * k } },
  { type: 'alpha', radius: 500 * k, order: 32 },
  { type: 'alpha', radius: Array.from({ length: 16 }, (_, i) => 100 * (i + k)) },
  { type: 'alpha', radius: 200 * k, simplify: { scale: 500, holes: true } },
  { type: 'aoi', dig: 59 + k },
  { type: 'density', shape: 'hex', cell: 50 * k, measure: 'distinct', field: 'price', values: true },
  { type: 'points', limit: DEFAULT_LIMITS.atoms / k - 1, fields: ['price'] },
]);

const LARGEST: LayerSpec = { type: 'points', limit: DEFAULT_LIMITS.atoms - 1, fields: ['price'] };

const [url, seconds, waves, secret] = [
  process.argv[2],
  Number(process.argv[3]),
  Number(process.argv[4]),
  process.argv[5],
];
runInBackground(constants.priority.PRIORITY_BELOW_NORMAL);
process.on('disconnect', () => process.exit(1));

async function greet(subject: string): Promise<WebSocket> {
  const token = await mintToken({ subject, expiresInMs: 600_000, datasets: { [DATASET]: 'read' } }, { secret });
  const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/stream`).on('error', () => socket.terminate());
  await once(socket, 'open');
  socket.send(encode({ t: 'hello', versions: [PROTOCOL_VERSION], token }));
  await once(socket, 'message');
  return socket;
}

/** Each has a view of its own that changes with every event, and reads nothing after its first frame. */
async function stall(index: number): Promise<void> {
  const socket = await greet(`stalled-${index}`);
  const cells: LayerSpec = { type: 'density', cell: 1000 + index, values: true };
  const query: Query = { window: { last: '60s' }, layers: { cells } };
  socket.send(encode({ t: 'open', s: 1, p: 1, dataset: DATASET, query } satisfies ClientMessage));
  await once(socket, 'message');
  socket.pause();
}

/** A client that acknowledges all it gets, unread. `message` gives what it sends as its nth on a connection, from 1. */
async function pester(
  subject: string,
  counts: Counts,
  message: (n: number) => ClientMessage[],
  onAnswer?: () => void,
): Promise<() => void> {
  let socket: WebSocket | undefined;
  let n = 0;
  const reconnect = async (): Promise<void> => {
    socket = undefined;
    const fresh = await greet(subject);
    let frames = 0;
    fresh.on('message', (data: Buffer) => {
      const { t } = decode(data) as ServerMessage;
      if (t === 'frame') fresh.send(encode({ t: 'ack', n: ++frames }));
      if (t === 'frame' || t === 'error') {
        counts[t === 'frame' ? 'frames' : 'refused']++;
        onAnswer?.();
      }
    });
    fresh.on('close', () => {
      counts.closed++;
      void reconnect();
    });
    [socket, n] = [fresh, 0];
  };
  await reconnect();
  return () => {
    if (!socket || socket.bufferedAmount > 0) return;
    counts.sent++;
    for (const each of message(++n)) socket.send(encode(each));
  };
}

/** Every patch moves a filter across much of the data. */
function floodMessage(p: number): ClientMessage[] {
  const patch = { where: { price: { lt: (p * Math.SQRT2) % 1 } } };
  const layers: Query['layers'] = { area: { type: 'aoi' } };
  return [
    p === 1 ? { t: 'open', s: 1, p, dataset: DATASET, query: { ...patch, layers } } : { t: 'patch', s: 1, p, patch },
  ];
}

const named = (specs: LayerSpec[]): Query['layers'] => Object.fromEntries(specs.map((spec, i) => [`layer${i}`, spec]));

/** As many positions as a message holds, over all the events, and in a new place each time. */
function tangle(s: number): Query['within'] {
  const width = EXTENT * RESOLUTION;
  const ring = scribble(Math.floor(DEFAULT_LIMITS.messageBytes / POSITION_BYTES) - 100);
  return { type: 'Polygon', coordinates: [ring.map(([lon, lat]) => [(lon - 10) * width + s, (lat - 50) * width])] };
}

/** The dearest query, the largest answer and the longest query. One that is not answered in time gives way to the next. */
const TURNS: { patienceS: number; query: (s: number) => Query }[] = [
  { patienceS: 8, query: () => ({ layers: named(HEAVY) }) },
  { patienceS: 30, query: () => ({ layers: named([LARGEST]) }) },
  { patienceS: 4, query: (s) => ({ within: tangle(s), layers: named([{ type: 'aoi' }]) }) },
];

/** Every event passes its `where`, which is new all the same, so that no view or index serves it twice. */
function heavyMessage(s: number): ClientMessage[] {
  const query: Query = { ...TURNS[(s - 1) % TURNS.length].query(s), where: { price: { lt: 1 + s } } };
  const opening: ClientMessage = { t: 'open', s, p: 1, dataset: DATASET, query };
  return s === 1 ? [opening] : [{ t: 'close', s: s - 1 }, opening];
}

async function stallMany(first: number): Promise<void> {
  for (let index = first; index < first + STALLED; index++) await stall(index);
}

const none = (): Counts => ({ sent: 0, frames: 0, refused: 0, closed: 0 });
const tally: Tally = { stalled: STALLED, flood: none(), heavy: none() };
await stallMany(0);
process.send?.('ready');
let [heavyDue, asked] = [0, 0];
const flood = await pester('flood', tally.flood, floodMessage);
const ask = await pester('heavy', tally.heavy, heavyMessage, () => (heavyDue = 0));
const start = performance.now();
const period = { start, from: start, end: start + 1000 * seconds };
const askIfDue = (now: number): void => {
  if (now < heavyDue) return;
  heavyDue = now + 1000 * TURNS[asked % TURNS.length].patienceS;
  asked++;
  ask();
};
const laterWaves = Array.from({ length: waves - 1 }, async (_, i) => {
  await waitUntil(start + (1000 * seconds * (i + 1)) / waves);
  await stallMany((i + 1) * STALLED);
});
await Promise.all([onSchedule(period, FLOOD_RATE, flood), onSchedule(period, 10, askIfDue), ...laterWaves]);
process.send?.(tally, () => process.exit());
