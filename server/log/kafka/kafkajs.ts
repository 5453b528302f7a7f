// The only module that touches kafkajs. It is loaded on first use, since most runs never need it.
//
// The server uses kafkajs's connections (TLS, SASL, framing), its request encoders and its admin client. It does not
// use the producer, which can acknowledge records that no broker took, or the consumer, which cannot be assigned
// partitions and does not notice a log that was truncated. The parts below the public API are why kafkajs is pinned.
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type * as KafkaJs from 'kafkajs';
import { DEFAULT_PREFIX, securityOf, type KafkaCluster } from './cluster.ts';

const require = createRequire(import.meta.url);
const TIMEOUTS = { connectionTimeout: 3000, requestTimeout: 15_000, enforceRequestTimeout: true };

/** Writes Kafka's primitive types. */
export interface Encoder {
  writeInt32(value: number): Encoder;
  writeUVarInt(value: number): Encoder;
  writeBoolean(value: boolean): Encoder;
  writeString(value: string): Encoder;
  writeUVarIntString(value: string): Encoder;
  writeBuffer(value: Buffer): Encoder;
}

/** Reads Kafka's primitive types. */
export interface Decoder {
  readInt16(): number;
  readInt32(): number;
  readInt64(): bigint;
  readUVarInt(): number;
  readString(): string;
  readUVarIntString(): string;
  readBytes(length?: number): Buffer | null;
  readArray<Item>(read: () => Item): Item[];
  readUVarIntArray<Item>(read: () => Item): Item[] | null;
  forward(length: number): void;
}

/** A request, and how to read its answer. */
export interface Call<Answer> {
  request: { apiKey: number; apiVersion: number; apiName: string; encode: () => Promise<Encoder> };
  decode: (body: Buffer) => Answer | Promise<Answer>;
}

interface Protocol {
  request: Call<unknown>['request'];
  response: { decode: (body: Buffer) => unknown; parse: (decoded: unknown) => unknown };
}

type Api =
  | 'ApiVersions'
  | 'Metadata'
  | 'ListOffsets'
  | 'Fetch'
  | 'InitProducerId'
  | 'Produce'
  | 'CreateTopics'
  | 'DescribeConfigs';
type Versions = Partial<Record<number, { maxVersion: number }>>;

interface RawConnection {
  socket?: Socket;
  requestQueue: { pending: unknown[]; scheduleCheckPendingRequests: () => void };
  connect(): Promise<unknown>;
  isConnected(): boolean;
  setVersions(versions: Versions): void;
  setSupportAuthenticationProtocol(isSupported: boolean): void;
  authenticate(): Promise<void>;
  send(protocol: Protocol): Promise<unknown>;
  rejectRequests(error: Error): void;
  disconnect(): Promise<unknown>;
}

interface Library {
  api: typeof KafkaJs;
  BrokerConnection: new (options: object) => RawConnection;
  Encoder: new () => Encoder;
  Decoder: new (bytes: Buffer) => Decoder;
  apiKeys: Record<Api, number>;
  requests: Record<Api, { versions: string[]; protocol: (which: { version: number }) => (args: object) => Protocol }>;
  errorOf: (code: number) => Error;
  socketFactory: unknown;
  murmur2: (key: Buffer) => number;
}

let library: Library | undefined;

export function kafkajs(): Library {
  const part = (path: string): never => require(`kafkajs/src/${path}`) as never;
  return (library ??= {
    api: require('kafkajs') as typeof KafkaJs,
    BrokerConnection: part('network/connection'),
    Encoder: part('protocol/encoder'),
    Decoder: part('protocol/decoder'),
    apiKeys: part('protocol/requests/apiKeys'),
    requests: (part('protocol/requests') as Pick<Library, 'requests'>).requests,
    errorOf: (part('protocol/error') as { createErrorFromCode: Library['errorOf'] }).createErrorFromCode,
    socketFactory: (part('network/socketFactory') as () => unknown)(),
    murmur2: part('producer/partitioners/default/murmur2'),
  });
}

/** A client that gives up soon and logs nothing: its callers try again, and report failures in their own words. */
export function createClient(cluster: KafkaCluster): KafkaJs.Kafka {
  const { Kafka, logLevel } = kafkajs().api;
  return new Kafka({
    brokers: cluster.brokers,
    clientId: cluster.prefix ?? DEFAULT_PREFIX,
    ...securityOf(cluster),
    ...TIMEOUTS,
    logLevel: logLevel.NOTHING,
    retry: { retries: 4, initialRetryTime: 100, maxRetryTime: 1000 },
  });
}

/** Runs `use` with an admin client that is connected for that long. */
export async function administer<Value>(
  cluster: KafkaCluster,
  use: (admin: KafkaJs.Admin) => Promise<Value>,
): Promise<Value> {
  const admin = createClient(cluster).admin();
  try {
    await admin.connect();
    return await use(admin);
  } finally {
    await Promise.allSettled([admin.disconnect()]);
  }
}

/** One authenticated socket to one broker. Once it is closed, by either side, it stays so. */
export class BrokerConnection {
  /** Resolves when it can take calls. */
  readonly opened: Promise<void>;
  private readonly raw: RawConnection;
  private versions: Versions = {};
  private abortOpening: (error: Error) => void = () => undefined;
  private state: 'opening' | 'open' | 'closed' = 'opening';

  constructor(cluster: KafkaCluster, address: string) {
    const { BrokerConnection: Raw, socketFactory } = kafkajs();
    const colon = address.lastIndexOf(':');
    this.raw = new Raw({
      host: address.slice(0, colon).replace(/^\[|\]$/g, ''),
      port: Number(address.slice(colon + 1)),
      clientId: cluster.prefix ?? DEFAULT_PREFIX,
      logger: createClient(cluster).logger(),
      socketFactory,
      ...securityOf(cluster),
      ...TIMEOUTS,
    });
    // kafkajs would set a timer of 1 ms over and over, even with no request waiting.
    const queue = this.raw.requestQueue;
    const schedule = queue.scheduleCheckPendingRequests.bind(queue);
    queue.scheduleCheckPendingRequests = () => queue.pending.length > 0 && schedule();
    this.opened = new Promise((resolve, reject) => {
      this.abortOpening = reject;
      this.open().then(resolve, reject);
    });
  }

  get isOpen(): boolean {
    return this.state === 'open' && this.raw.isConnected();
  }

  get isClosed(): boolean {
    return this.state !== 'opening' && !this.isOpen;
  }

  supports(apiKey: number, version: number): boolean {
    return (this.versions[apiKey]?.maxVersion ?? -1) >= version;
  }

  /**
   * A call in the newest version that both kafkajs and the broker know. Its answer keeps each partition's error code,
   * where kafkajs's own clients would fail the whole call for one partition.
   */
  callOf<Answer>(api: Api, args: object): Call<Answer> {
    const { requests, apiKeys } = kafkajs();
    const known = requests[api].versions.map(Number).filter((version) => this.supports(apiKeys[api], version));
    const { request, response } = requests[api].protocol({ version: Math.max(0, ...known) })(args);
    return { request, decode: response.decode as Call<Answer>['decode'] };
  }

  async send<Answer>({ request, decode }: Call<Answer>): Promise<Answer> {
    return (await this.raw.send({ request, response: { decode, parse: (answer) => answer } })) as Answer;
  }

  close(): void {
    const error = new (kafkajs().api.KafkaJSConnectionError)('the connection was closed');
    this.state = 'closed';
    this.abortOpening(error);
    this.raw.rejectRequests(error);
    void this.raw.disconnect();
    this.raw.socket?.destroy();
  }

  private async open(): Promise<void> {
    await this.raw.connect();
    type Listed = { apiKey: number; maxVersion: number }[];
    const { apiVersions } = await this.send(this.callOf<{ apiVersions: Listed }>('ApiVersions', {}));
    this.versions = Object.fromEntries(apiVersions.map((range) => [range.apiKey, range]));
    this.raw.setVersions(this.versions);
    this.raw.setSupportAuthenticationProtocol(true);
    await this.raw.authenticate();
    if (this.state === 'opening') this.state = 'open';
  }
}
