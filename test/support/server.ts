import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { createServer, type ServerOptions } from '../../server/index.ts';

/**
 * A quiet server on a free port, in memory unless it is given a `dataDir`. It is on the test's thread, where it starts
 * at once and can be spied on, unless it is given `workers`. The caller must `close` it.
 */
export function startServer(options: ServerOptions = {}) {
  return createServer({ port: 0, memory: options.dataDir === undefined, logger: false, workers: 0, ...options });
}

/** One HTTP request. A body that is neither text nor bytes is sent as JSON, and a JSON answer is parsed. */
export async function request(url: string, method = 'GET', body?: unknown, headers: Record<string, string> = {}) {
  const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
  const response = await fetch(url, {
    method,
    body: isRaw ? body : JSON.stringify(body),
    headers: isRaw ? headers : { 'content-type': 'application/json', ...headers },
  });
  const isJson = response.headers.get('content-type')?.includes('json');
  return { status: response.status, body: await (isJson ? response.json() : response.text()) };
}

/** A server that closes when the running test ends, if it has not before. */
export async function serverForTest(options: ServerOptions = {}) {
  const server = await startServer(options);
  onTestFinished(() => server.close());
  return server;
}

/** A logger whose lines can be looked at. */
export function recordingLogger() {
  const messages: string[] = [];
  return { messages, logger: pino({}, { write: (line) => void messages.push(JSON.parse(line).msg) }) };
}

/** Events at distinct places near Seattle, a second apart, that are numbered by `n` from `first`. */
export function numberedEvents(count: number, first = 0) {
  return Array.from({ length: count }, (_, i) => {
    const n = first + i;
    const [lon, lat] = [-122.4 + ((n * 37) % 1009) / 5000, 47.5 + ((n * n) % 997) / 5000];
    return { lon, lat, time: new Date(Date.UTC(2024, 0, 1, 0, 0, n)).toISOString(), n };
  });
}

export function toCsv(events: object[]) {
  return `${[Object.keys(events[0]), ...events.map(Object.values)].join('\n')}\n`;
}

/** The sorted `n` of every event that a server holds. */
export async function numbersAt(url: string, name: string) {
  const query = { layers: { all: { type: 'points', limit: 100_000, fields: ['n'] } } };
  const { body } = await request(`${url}/v1/datasets/${name}/query`, 'POST', query);
  const features: { properties: { n: number } }[] = body.layers.all.features;
  return features.map(({ properties }) => properties.n).sort((a, b) => a - b);
}

export const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);
