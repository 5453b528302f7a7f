import { randomBytes } from 'node:crypto';
import { connect, type Client, type DatasetStatus, type Query } from '../../client-sdk/index.ts';
import { Endpoint } from '../../client-sdk/endpoint.ts';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import { planCrowds, type CrowdOptions } from './crowds.ts';
import { fill, httpWriter, SYNTHETIC, syntheticEvents, type Write } from './events.ts';
import type { HttpPlan } from './http.ts';
import { Load, type Timing } from './load.ts';
import { lookalikeEvents } from './lookalikes.ts';
import type { Feed } from './producer.ts';
import type { Report } from './report.ts';
import { sdkSubscribers } from './subscriber.ts';

export interface LoadOptions extends CrowdOptions, Timing {
  token?: string;
  transport?: 'ws' | 'socket.io';
  draw?: boolean;
  /** One of the user's. Without it, the run makes a data set of its own with so many `events`. */
  dataset?: string;
  events: number;
  query?: Query;
  /** Events a second. Into the user's data set, they need `write`. */
  produce: number;
  write?: boolean;
  /** Where they go in place of HTTP. */
  writerFor?: (status: DatasetStatus) => Write;
  /** Requests a second. */
  httpQueries: number;
  httpIngest: number;
  /** How many clients of each crowd are compared with the HTTP answer. */
  checks: number;
  say(note: string): void;
}

const REQUEST_WITHIN_MS = 30_000;
const EVENTS_PER_REQUEST = 100;
/** The pace of the stored events when there is no producer to set it. */
const USUAL_RATE = 1000;

const inTime = (): { signal: AbortSignal } => ({ signal: AbortSignal.timeout(REQUEST_WITHIN_MS) });

/** One run against one server. It drops the data sets that it made, and no others. */
class Run {
  /** Nothing on the server has this name, or one that starts with it. */
  private readonly id = `load-${randomBytes(6).toString('hex')}`;
  private readonly made: string[] = [];
  private readonly base: string;
  private readonly client: Client;
  private readonly options: LoadOptions;

  constructor(base: string, client: Client, options: LoadOptions) {
    this.base = base;
    this.client = client;
    this.options = options;
  }

  async measure(): Promise<Report> {
    const { options, base } = this;
    const { warmUp, seconds, signal } = options;
    const { status, feed } = await (options.dataset === undefined ? this.makeDataset() : this.borrow(options.dataset));
    const crowds = planCrowds(status, options, this.id, options.query);
    const http = await this.planHttp(status.name, (view) => crowds[0].query(view));
    const load = await Load.join({ subscribe: sdkSubscribers(base, status.name, options), crowds, feed, http }, signal);
    try {
      options.say(
        `${load.subscribers.length} clients are connected: warming up for ${warmUp} s, measuring for ${seconds} s`,
      );
      const startedAt = new Date().toISOString();
      const measurement = await load.run(options);
      const checks = await load.check(options.checks, (error) => options.say(`a check failed: ${messageOf(error)}`));
      return { url: base, dataset: status.name, events: status.events, startedAt, checks, ...measurement };
    } finally {
      load.close();
    }
  }

  async cleanUp(): Promise<void> {
    for (const name of this.made) {
      await this.client.drop(name, inTime()).catch((error: unknown) => {
        this.options.say(`the data set ${name} is left on the server: ${messageOf(error)}`);
      });
    }
  }

  private async define(name: string): Promise<void> {
    await this.client.define(name, SYNTHETIC, inTime());
    this.made.push(name);
  }

  private async makeDataset(): Promise<{ status: DatasetStatus; feed?: Feed }> {
    const { events, produce: rate, signal } = this.options;
    await this.define(this.id);
    this.options.say(`filling the data set ${this.id} with ${events} events; it is dropped at the end`);
    const feed = { rate, next: syntheticEvents(rate || USUAL_RATE), write: httpWriter(this.client, this.id) };
    await fill(feed.write, feed.next, events, signal);
    return { status: await this.client.status(this.id, inTime()), feed: rate > 0 ? feed : undefined };
  }

  private async borrow(name: string): Promise<{ status: DatasetStatus; feed?: Feed }> {
    const { produce: rate, writerFor } = this.options;
    const status = await this.client.status(name, inTime());
    if (rate === 0) return { status };
    const write = writerFor?.(status) ?? httpWriter(this.client, name);
    return { status, feed: { rate, next: lookalikeEvents(status, this.id), write } };
  }

  private async planHttp(dataset: string, queryOf: (view: number) => Query): Promise<HttpPlan[]> {
    const { token, httpQueries, httpIngest } = this.options;
    const urlOf = (name: string, route: string): string =>
      `${this.base}v1/datasets/${encodeURIComponent(name)}/${route}`;
    // The producer must be the only writer of the data set that the clients watch.
    const sink = `${this.id}-ingest`;
    if (httpIngest > 0) await this.define(sink);
    const next = syntheticEvents(httpIngest * EVENTS_PER_REQUEST);
    let asked = 0;
    return [
      { name: 'http: query', url: urlOf(dataset, 'query'), token, rate: httpQueries, body: () => queryOf(asked++) },
      {
        name: 'http: ingest',
        url: urlOf(sink, 'events'),
        token,
        rate: httpIngest,
        body: () => next(EVENTS_PER_REQUEST),
      },
    ];
  }
}

/** Puts a running server under load, and resolves by itself with what was measured. */
export async function aimAt(url: string, options: LoadOptions): Promise<Report> {
  const { dataset, produce, write, token, transport, signal } = options;
  if (dataset !== undefined && produce > 0 && !write) {
    throw new HullstreamError(
      'bad_request',
      '--produce would leave made-up events in your data set: add --write to allow it',
    );
  }
  const client = await connect(url, { token, transport, signal });
  const run = new Run(new Endpoint(url).base.href, client, options);
  try {
    return await run.measure();
  } finally {
    await run.cleanUp();
    client.close();
  }
}
