import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import { pino } from 'pino';
import { expect, onTestFinished, vi } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
import { socketIoTransport, webSocketTransport } from '../../../client-sdk/transports.ts';
import { decode, encode } from '../../../protocol/msgpack.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, request, serverForTest } from '../../support/server.ts';

export const SECRET = 'a secret for tests, long enough to pass';
export const OPERATOR = { datasets: { '*': 'admin' }, rooms: ['*'] };
export const READER = { datasets: { trips: 'read' } };

export const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });
export const inSeconds = (seconds) => Date.now() / 1000 + seconds;
export const bearer = (token) => (token === undefined ? {} : { authorization: `Bearer ${token}` });
export const failure = (code, cause = '') => ({ code, message: expect.stringContaining(cause) });

/** A token as another issuer would make it, and so without the checks of `mintToken`. */
export function sign(hullstream, claims = {}, key: unknown = SECRET, header = {}) {
  return new SignJWT({ sub: 'tester', exp: inSeconds(600), hullstream, ...claims })
    .setProtectedHeader({ alg: 'HS256', ...header })
    .sign(typeof key === 'string' ? Buffer.from(key) : key);
}

/** A server that wants tokens, with 5 events in `trips` and 2 in `salaries`. It logs into `lines`. */
export async function guardedServer(options = {}) {
  const lines = [];
  const logger = pino({}, { write: (line) => void lines.push(JSON.parse(line)) });
  const datasets = { trips: { id: 'n' }, salaries: {} };
  const server = await serverForTest({ auth: { secret: SECRET }, datasets, logger, ...options });
  await server.ingest('trips', numberedEvents(5));
  await server.ingest('salaries', numberedEvents(2));
  const call = (token, method, path, body?) => request(server.url + path, method, body, bearer(token));
  return { server, call, lines };
}

export async function clientForTest(url, options) {
  const client = await connect(url, options);
  onTestFinished(() => client.close());
  return client;
}

/** A request with any headers, as fetch would not send them. */
export async function rawRequest(url, headers = {}, method = 'GET') {
  const sent = httpRequest(url, { method, headers, agent: false }).end();
  const [response, socket] = await Promise.race([once(sent, 'response'), once(sent, 'upgrade')]);
  socket?.destroy();
  const body = socket ? '' : Buffer.concat(await response.toArray()).toString();
  return { status: response.statusCode, headers: response.headers, body };
}

/** A connection with no SDK on it. `ask` resolves to the next message, or to undefined once it is closed. */
export async function rawConnection(url, { transport, socketIo = undefined }) {
  const start = transport === 'ws' ? webSocketTransport : socketIoTransport(socketIo);
  const state = { isOpen: false, isClosed: false, messages: [] };
  const socket = await start(new URL(url), {
    open: () => (state.isOpen = true),
    message: (bytes) => state.messages.push(decode(bytes)),
    close: () => (state.isClosed = true),
  });
  onTestFinished(() => void socket.close());
  await eventually(() => expect(state.isOpen).toBe(true));
  const ask = async (message) => {
    socket.send(message instanceof Uint8Array || typeof message === 'string' ? message : encode(message));
    await eventually(() => expect(state.messages.length > 0 || state.isClosed).toBe(true));
    return state.messages.shift();
  };
  return { socket, state, ask };
}

/** The paths of a new self-signed certificate for loopback, and of its key. */
export function selfSigned() {
  const directory = temporaryDirectory();
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(directory, name));
  const flags = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost'.split(' ');
  const names = ['-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync('openssl', [...flags, ...names, '-keyout', key, '-out', cert], { stdio: 'ignore' });
  return { cert, key };
}
