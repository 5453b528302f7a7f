import { once } from 'node:events';
import { request, type ClientRequest, type OutgoingHttpHeaders } from 'node:http';
import { text } from 'node:stream/consumers';
import { WebSocket } from 'ws';
import { decode, encode } from '../../../protocol/msgpack.ts';
import { PROTOCOL_VERSION, type ServerMessage } from '../../../protocol/wire.ts';

/** For NODE_OPTIONS. */
export const SMALL_HEAP = '--max-old-space-size=512';
/** Has a position, a time and the number `n`. */
export const EVENTS = 'events';

/** Sends an input that is ready, and resolves to the answer as text. */
export type Send = () => Promise<string>;

/** A server, and who calls it. */
export interface Target {
  url: string;
  token?: string;
}

export interface Trial {
  name: string;
  /** What the answer says. */
  answer: RegExp;
  /** It takes seconds. */
  isSlow?: true;
  prepare(target: Target): Send | Promise<Send>;
}

/** Throws if the answer is not the trial's. */
export async function timed({ name, answer }: Trial, send: Send): Promise<number> {
  const start = performance.now();
  const said = await send();
  if (!answer.test(said)) throw new Error(`${name}: ${said.slice(0, 300)}`);
  return performance.now() - start;
}

type Body = string | Uint8Array;

/** On a connection of its own. `route` is a method and a path. */
function begin({ url, token }: Target, route: string, headers: OutgoingHttpHeaders): ClientRequest {
  const [method, path] = route.split(' ');
  const authorization = token && { authorization: `Bearer ${token}` };
  return request(url + path, { method, agent: false, headers: { ...headers, ...authorization } });
}

export async function call(target: Target, route: string, body?: Body, type = 'application/json'): Promise<string> {
  return answerTo(begin(target, route, { 'content-type': type }).end(body));
}

/** Says how long a body is, and waits for the answer before it would send any. */
export async function announce(target: Target, route: string, length: number): Promise<string> {
  const sent = begin(target, route, { 'content-length': length });
  sent.flushHeaders();
  return answerTo(sent).finally(() => sent.destroy());
}

function answerTo(sent: ClientRequest): Promise<string> {
  return new Promise((resolve, reject) => {
    sent.on('response', (response) => resolve(text(response))).on('error', reject);
  });
}

export function query(body: () => Body): Trial['prepare'] {
  return (target) => {
    const bytes = Buffer.from(body());
    return () => call(target, `POST /v1/datasets/${EVENTS}/query`, bytes);
  };
}

/** Into a data set that has just been defined. The body is made once. */
export function post(type: string, body: () => Body, definition = {}): Trial['prepare'] {
  let bytes: Buffer | undefined;
  return async (target) => {
    await call(target, 'DELETE /v1/datasets/scratch');
    await call(target, 'PUT /v1/datasets/scratch', JSON.stringify(definition));
    bytes ??= Buffer.from(body());
    return () => call(target, 'POST /v1/datasets/scratch/events', bytes, type);
  };
}

/** After a handshake. The answer is the first error, or the first frame of session 0, or else how the socket closed. */
export function messages(make: () => unknown[]): Trial['prepare'] {
  return async ({ url, token }) => {
    const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/stream`);
    await once(socket, 'open');
    socket.send(encode({ t: 'hello', versions: [PROTOCOL_VERSION], ...(token && { token }) }));
    await once(socket, 'message');
    const all = make().map((message) => Buffer.from(message instanceof Uint8Array ? message : encode(message)));
    return () =>
      new Promise<string>((resolve, reject) => {
        socket.on('message', (bytes: Buffer) => {
          const message = decode(bytes) as ServerMessage;
          if (message.t === 'error' || (message.t === 'frame' && message.s === 0)) resolve(JSON.stringify(message));
        });
        socket.on('close', (code, reason) => resolve(`closed with ${code} ${reason.toString()}`)).on('error', reject);
        for (const bytes of all) socket.send(bytes);
      }).finally(() => socket.terminate());
  };
}

export const times = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index));

export const keyed = (count: number, value: unknown, prefix = 'k'): object =>
  Object.fromEntries(times(count, (index) => [prefix + index.toString(36), value]));

export const opening = (query: unknown, s = 0): object => ({ t: 'open', s, p: 1, dataset: EVENTS, query });

/** Defines `EVENTS`, with events spread evenly over the degree north-east of 10, 50. */
export async function addEvents(target: Target, count: number): Promise<void> {
  const row = (n: number): string => `${10 + ((n * 0.754877666) % 1)},${50 + ((n * 0.569840291) % 1)},2024-01-01,${n}`;
  await call(target, `PUT /v1/datasets/${EVENTS}`, '{}');
  const csv = ['lon,lat,time,n', ...times(count, row)].join('\n');
  const answer = await call(target, `POST /v1/datasets/${EVENTS}/events`, csv, 'text/csv');
  if (!answer.includes(`"accepted":${count}`)) throw new Error(answer);
}
