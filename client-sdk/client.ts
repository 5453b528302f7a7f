import { HullstreamError } from '../protocol/errors.ts';
import type { Result } from '../protocol/results.ts';
import type { Definition } from '../protocol/schemas/definition.ts';
import type { Query } from '../protocol/schemas/query.ts';
import type { DatasetList, DatasetStatus, IngestReport } from '../protocol/status.ts';
import { Emitter } from './emitter.ts';
import { abortError, Endpoint, isAboutToken, type RequestOptions, type Token } from './endpoint.ts';
import type { Layers, ResultOf } from './frame.ts';
import { Link, retryDelay, type Timer } from './link.ts';
import { Membership, type RoomOptions } from './membership.ts';
import { copyOf } from './patch-queue.ts';
import { Session, type SessionDriver } from './session.ts';
import { socketIoTransport, webSocketTransport, type SocketIoOptions, type Transport } from './transports.ts';

export type ClientState = 'connecting' | 'live' | 'reconnecting' | 'closed';

export interface ConnectOptions {
  token?: Token;
  /** The default is `ws`. */
  transport?: 'ws' | 'socket.io' | Transport;
  /** Passed to Socket.IO's client, as in `{ transports: ['polling'] }`. */
  socketIo?: SocketIoOptions;
  /** Keeps trying if the first connection fails, instead of rejecting. */
  retry?: boolean;
  signal?: AbortSignal;
}

export interface OpenOptions extends Partial<RoomOptions> {
  /** Abandons the call. It has no effect once the session is open. */
  signal?: AbortSignal;
}

export interface ClientEvents {
  state: ClientState;
  /** A lost or failed connection, or a message that the server could not tie to a session. */
  error: HullstreamError;
}

export type QueryWith<L extends Layers> = Omit<Query, 'layers'> & { layers?: L };

/** A connection that lasts this long starts the back-off afresh when it is lost. */
const STABLE_MS = 5000;

interface Starting {
  readonly state: string;
  readonly error: HullstreamError | undefined;
  on(name: 'state', listener: () => void): () => void;
  close(): void;
}

/** Resolves once a client or a session is live. If the signal comes first, it is closed. */
function whenLive<Subject extends Starting>(subject: Subject, signal: AbortSignal | undefined): Promise<Subject> {
  return new Promise((resolve, reject) => {
    const check = (): void => {
      const error = signal?.aborted ? abortError(signal) : subject.error;
      if (!error && subject.state !== 'live') return;
      stop();
      signal?.removeEventListener('abort', check);
      if (!error) return resolve(subject);
      subject.close();
      reject(error);
    };
    const stop = subject.on('state', check);
    signal?.addEventListener('abort', check);
    check();
  });
}

const datasetPath = (name: string): string => `v1/datasets/${encodeURIComponent(name)}`;

/** A connection to a server, and the sessions on it. It reconnects by itself. */
export class Client extends Emitter<ClientEvents> {
  state: ClientState = 'connecting';
  /** Why it closed. */
  error: HullstreamError | undefined;
  readonly #endpoint: Endpoint;
  readonly #transport: Transport;
  readonly #retriesAtFirst: boolean | undefined;
  readonly #sessions = new Map<number, SessionDriver>();
  #link: Link | undefined;
  #lastSession = 0;
  #failures = 0;
  #retryTimer: Timer;

  /** Starts to connect. `connect` also waits until it has. */
  constructor(url: string | URL, { token, transport = 'ws', socketIo, retry }: ConnectOptions = {}) {
    super();
    const named: Partial<Record<string, Transport>> = {
      ws: webSocketTransport,
      'socket.io': socketIoTransport(socketIo),
    };
    const chosen = typeof transport === 'string' ? named[transport] : transport;
    if (!chosen) throw new HullstreamError('bad_request', 'The transport must be "ws" or "socket.io"');
    this.#endpoint = new Endpoint(url, token);
    this.#transport = chosen;
    this.#retriesAtFirst = retry;
    this.#connect();
  }

  /** Resolves with the first result in place. */
  async open<const L extends Layers = Layers>(
    dataset: string,
    query: QueryWith<L> = {},
    { signal, room, ...profile }: OpenOptions = {},
  ): Promise<Session<L>> {
    if (this.error) throw this.error;
    const id = ++this.#lastSession;
    const membership = room === undefined ? undefined : new Membership({ room, ...profile });
    const session = new Session<L>({ id, dataset, query, membership, register: (it) => this.#sessions.set(id, it) });
    session.on('state', (state) => state === 'closed' && this.#sessions.delete(id));
    if (this.state === 'live' && !signal?.aborted) this.#sessions.get(id)?.connect(this.#link);
    return whenLive(session, signal);
  }

  /** One result, over HTTP. */
  query<const L extends Layers = Layers>(
    dataset: string,
    query: QueryWith<L>,
    options?: RequestOptions,
  ): Promise<Result<{ [Name in keyof L]: ResultOf<L[Name]> }>> {
    return this.request('POST', `${datasetPath(dataset)}/query`, copyOf(query), options);
  }

  async datasets(options?: RequestOptions): Promise<DatasetStatus[]> {
    return (await this.request<DatasetList>('GET', 'v1/datasets', undefined, options)).datasets;
  }

  status(dataset: string, options?: RequestOptions): Promise<DatasetStatus> {
    return this.request('GET', datasetPath(dataset), undefined, options);
  }

  define(dataset: string, definition: Definition = {}, options?: RequestOptions): Promise<DatasetStatus> {
    return this.request('PUT', datasetPath(dataset), definition, options);
  }

  drop(dataset: string, options?: RequestOptions): Promise<void> {
    return this.request('DELETE', datasetPath(dataset), undefined, options);
  }

  /** Takes an array of events, or a file's contents. Resolves once the accepted events are durable. */
  ingest(
    dataset: string,
    events: readonly object[] | string | Blob | Uint8Array,
    options?: RequestOptions,
  ): Promise<IngestReport> {
    return this.request('POST', `${datasetPath(dataset)}/events`, events, options);
  }

  /** Any route, by its path from the base URL. */
  request<Answer>(method: string, path: string, body?: unknown, options?: RequestOptions): Promise<Answer> {
    return this.#endpoint.request(method, path, body, options);
  }

  close(): void {
    this.#end(new HullstreamError('closed', 'The client was closed'));
  }

  #connect(lastLoss?: HullstreamError): void {
    let liveSince = Infinity;
    const link: Link = new Link(this.#endpoint, this.#transport, {
      ready: () => {
        liveSince = performance.now();
        this.#change('live', link);
      },
      message: (message, bytes) => {
        if ('s' in message && message.s !== undefined) this.#sessions.get(message.s)?.receive(message, bytes);
        else if (message.t === 'error') this.emit('error', new HullstreamError(message.code, message.message));
      },
      lost: (error) => {
        if (performance.now() - liveSince > STABLE_MS) this.#failures = 0;
        if (this.#isFinal(error, lastLoss)) {
          this.#end(error);
        } else {
          this.#retryTimer = setTimeout(() => this.#connect(error), retryDelay(this.#failures++));
          if (this.state === 'live') this.#change('reconnecting', undefined);
        }
        this.emit('error', error);
      },
    });
    this.#link = link;
  }

  /** Whether another try would be in vain. */
  #isFinal(error: HullstreamError, lastLoss: HullstreamError | undefined): boolean {
    if (error.code === 'unsupported_version' || (this.state === 'connecting' && !this.#retriesAtFirst)) return true;
    if (!isAboutToken(error)) return false;
    // A token function that fails during an outage may be its victim too.
    if ('cause' in error) return lastLoss?.code === 'token_expired';
    // A function gets one more chance, on a new connection.
    return this.state !== 'live' || !this.#endpoint.canRenew;
  }

  /** Any listener on the way may open sessions, or close the client. */
  #change(state: ClientState, link: Link | undefined): void {
    this.state = state;
    for (const id of [...this.#sessions.keys()]) this.#sessions.get(id)?.connect(link);
    if (!this.error) this.emit('state', state);
  }

  #end(error: HullstreamError): void {
    if (this.error) return;
    this.error = error;
    this.state = 'closed';
    clearTimeout(this.#retryTimer);
    this.#link?.close();
    for (const session of this.#sessions.values()) session.end(error);
    this.emit('state', 'closed');
  }
}

/** Resolves once the server has said welcome. The URL is a base: every route and both transports lie under it. */
export async function connect(url: string | URL, options: ConnectOptions = {}): Promise<Client> {
  return whenLive(new Client(url, options), options.signal);
}
