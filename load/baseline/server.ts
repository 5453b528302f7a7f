// The plain way to serve live shapes: node server.js stored COUNT RATE, or node server.js kafka BROKER TOPIC COUNT
import type { WebSocket } from 'ws';
import type { Query } from '../../client-sdk/index.ts';
import { createClient } from '../../server/log/kafka/kafkajs.ts';
import { syntheticEvents, type SyntheticEvent } from '../generator/events.ts';
import { waitFor } from '../generator/schedule.ts';
import { listen } from './listen.ts';
import { recompute, type Columns } from './recompute.ts';

/** A client sends its whole query. A frame is the GeoJSON as one message, then a `Trailer`. */
export interface Request {
  id: number;
  query: Query;
}

export interface Trailer {
  id: number;
  position: number;
}

interface Answer {
  body: Buffer;
  position: number;
}

const columns: Columns = { x: [], y: [], time: [], price: [] };
const requests = new Map<WebSocket, { id: number; key: string }>();
/** The queries to answer afresh, oldest first. Clients with equal ones share the work and the bytes. */
const stale = new Set<string>();
/** The last answer to each query that is being asked, for clients that join it. */
const answers = new Map<string, Answer>();
let isScheduled = false;

function append({ x, y, time, price }: SyntheticEvent): void {
  columns.x.push(x);
  columns.y.push(y);
  columns.time.push(time);
  columns.price.push(price);
}

function send(socket: WebSocket, id: number, { body, position }: Answer): void {
  socket.send(body);
  socket.send(JSON.stringify({ id, position } satisfies Trailer));
}

function refresh(key: string): void {
  stale.add(key);
  if (!isScheduled) setImmediate(answerOldest);
  isScheduled = true;
}

function answerOldest(): void {
  for (const key of stale) {
    stale.delete(key);
    const askers = [...requests].filter(([, request]) => request.key === key);
    if (askers.length === 0) continue;
    const body = Buffer.from(JSON.stringify(recompute(columns, JSON.parse(key) as Query)));
    const answer = { body, position: columns.x.length };
    answers.set(key, answer);
    for (const [socket, { id }] of askers) send(socket, id, answer);
    break;
  }
  isScheduled = stale.size > 0;
  // A timer, unlike an immediate, leaves room for the several turns that a fetch from Kafka takes.
  if (isScheduled) setTimeout(answerOldest, 1);
}

async function follow(broker: string, topic: string, count: number): Promise<void> {
  const kafka = createClient({ brokers: [broker] });
  const consumer = kafka.consumer({ groupId: 'baseline', maxBytesPerPartition: 8 << 20, maxWaitTimeInMs: 100 });
  await consumer.subscribe({ topic, fromBeginning: true });
  await consumer.run({
    autoCommit: false,
    eachBatch: ({ batch }) => {
      for (const { value } of batch.messages) append(JSON.parse(String(value)) as SyntheticEvent);
      for (const { key } of requests.values()) refresh(key);
      return Promise.resolve();
    },
  });
  if (!(await waitFor(() => columns.x.length >= count, 60_000))) throw new Error(`${topic} has too few events`);
}

const [source, ...settings] = process.argv.slice(2);
if (source === 'kafka') await follow(settings[0], settings[1], Number(settings[2]));
else syntheticEvents(Number(settings[1]))(Number(settings[0])).forEach(append);

listen().on('connection', (socket) => {
  socket.on('message', (data: Buffer) => {
    const { id, query } = JSON.parse(data.toString()) as Request;
    const key = JSON.stringify(query);
    answers.delete(requests.get(socket)?.key ?? '');
    requests.set(socket, { id, key });
    const answer = answers.get(key);
    if (answer?.position === columns.x.length) send(socket, id, answer);
    else refresh(key);
  });
  socket.on('close', () => requests.delete(socket));
});
