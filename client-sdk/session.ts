import { HullstreamError } from '../protocol/errors.ts';
import { Mirror } from '../protocol/mirror.ts';
import type { Plane } from '../protocol/projection.ts';
import type { LayerResult, Result, Summary } from '../protocol/results.ts';
import type { ClientMessage, Profile } from '../protocol/schemas/messages.ts';
import type { Patch, Query } from '../protocol/schemas/query.ts';
import type { ErrorMessage, FrameMessage, Peer, ServerMessage } from '../protocol/wire.ts';
import { Emitter } from './emitter.ts';
import { createFrame, type Frame, type Layers, type ResultOf } from './frame.ts';
import { retryDelay, type Link, type Timer } from './link.ts';
import type { Membership } from './membership.ts';
import { applyEdit, copyOf, PatchQueue } from './patch-queue.ts';

/** While `restoring`, the result is the last one that arrived, and updates wait. */
export type SessionState = 'opening' | 'live' | 'restoring' | 'closed';

export interface SessionEvents<L extends Layers = Layers> {
  frame: Frame<L>;
  peers: readonly Peer[];
  state: SessionState;
  progress: ReadonlyMap<string, number>;
  /** A failure that no promise reports. If it ended the session, the state is `closed` by now. */
  error: HullstreamError;
}

/** What the client tells its sessions. */
export interface SessionDriver {
  connect(link: Link | undefined): void;
  receive(message: ServerMessage, bytes: number): void;
  end(error: HullstreamError): void;
}

export interface SessionSetup {
  id: number;
  dataset: string;
  query: Query;
  membership: Membership | undefined;
  register(driver: SessionDriver): void;
}

const PRESENCE_GAP_MS = 33;
/** A server that has just started may not have the data set yet, so a refusal to restore is not taken at its word. */
const MOST_RESTORE_FAILURES = 12;

/** One query, and its result kept current. */
export class Session<L extends Layers = Layers> extends Emitter<SessionEvents<L>> {
  readonly dataset: string;
  state: SessionState = 'opening';
  /** The query that the result answers. */
  query: Query;
  /** Whether it took its room's query in place of the one that it was opened with. */
  adopted = false;
  /** Why it closed. */
  error: HullstreamError | undefined;
  /** How often a frame missed its checksum, and a snapshot was asked for. */
  resyncs = 0;
  /** For each slow layer that can tell, the share of its work that is done. */
  progress: ReadonlyMap<string, number> = new Map();

  readonly #id: number;
  readonly #membership: Membership | undefined;
  readonly #mirror = new Mirror();
  readonly #queue = new PatchQueue();
  #link: Link | undefined;
  #lastPatch = 0;
  #isSettled = true;
  #awaitsSnapshot = false;
  #restoreFailures = 0;
  #restoreTimer: Timer;
  #presenceTimer: Timer;

  /** Sessions are made by `client.open`. */
  constructor(setup: SessionSetup) {
    super();
    this.#id = setup.id;
    this.dataset = setup.dataset;
    this.query = copyOf(setup.query);
    this.#membership = setup.membership;
    setup.register({
      connect: (link) => this.#connect(link),
      receive: (message, bytes) => this.#receive(message, bytes),
      end: (error) => this.#end(error),
    });
  }

  /** `query` with this session's unanswered updates applied. Controls that show it do not jump back at an echo. */
  get targetQuery(): Query {
    return this.#queue.appliedTo(this.query);
  }

  /** The result without its layers, which costs nothing to ask for. */
  get summary(): Summary {
    return this.#mirror.summary;
  }

  /** How many log records the result reflects. Unlike `summary.events`, it counts those that have expired too. */
  get position(): number {
    return this.#mirror.position;
  }

  get plane(): Plane | undefined {
    return this.#mirror.plane;
  }

  /** The slow layers, which still show an earlier answer. */
  get pending(): readonly string[] {
    return this.#mirror.pending;
  }

  /** The other members of its room. */
  get peers(): readonly Peer[] {
    return this.#membership?.peers ?? [];
  }

  /** This session as the others in its room see it. */
  get self(): Peer | undefined {
    return this.#membership?.self;
  }

  /** The same object until the layer changes; undefined if the query no longer has it. Do not modify it. */
  layer<Name extends keyof L & string>(name: string extends keyof L ? never : Name): ResultOf<L[Name]>;
  layer(name: string): LayerResult | undefined;
  layer(name: string): LayerResult | undefined {
    return this.#mirror.layer(name);
  }

  /** What the HTTP query would return now. */
  result(): Result<{ [Name in keyof L]: ResultOf<L[Name]> }> {
    return this.#mirror.result() as Result<{ [Name in keyof L]: ResultOf<L[Name]> }>;
  }

  /**
   * Resolves once the result reflects this patch or a later one, but waits no more than 2 s for a slow layer. Call it as
   * often as you like, and do not await it in a drag: the other layers' frames come meanwhile.
   */
  update(patch: Patch): Promise<void> {
    return this.#edit(patch, false);
  }

  replace(query: Query): Promise<void> {
    return this.#edit(query, true);
  }

  /** Resolves once every layer, slow ones too, reflects all earlier updates and all acknowledged events. */
  async settled(): Promise<void> {
    await this.update({});
    while (!this.#isSettled) {
      if (this.error) throw this.error;
      await new Promise<void>((resolve) => {
        const stops = (['frame', 'state'] as const).map((name) =>
          this.on(name, () => {
            for (const stop of stops) stop();
            resolve();
          }),
        );
      });
    }
  }

  /** Shows any JSON value to the others in the room. Call it as often as you like. */
  setPresence(presence: unknown): void {
    this.setProfile({ presence: presence ?? null });
  }

  setProfile(profile: Profile): void {
    if (!this.#membership) throw new HullstreamError('bad_request', 'This session is not in a room');
    this.#membership.change(profile, this.#link?.limits);
    this.#sendProfile();
  }

  close(): void {
    this.#end(new HullstreamError('closed', 'The session was closed'));
  }

  #edit(patch: Patch, replace: boolean): Promise<void> {
    const isObject = typeof patch === 'object' && (patch as Patch | null) !== null && !Array.isArray(patch);
    if (!isObject) return Promise.reject(new HullstreamError('bad_query', 'query: expected an object'));
    const promise = this.#queue.add(patch, replace);
    if (this.error) this.#queue.abandon(this.error);
    else this.#sendPatch();
    return promise;
  }

  #connect(link: Link | undefined): void {
    clearTimeout(this.#restoreTimer);
    this.#link = link;
    this.#queue.inFlight = undefined;
    if (this.progress.size > 0) this.emit('progress', (this.progress = new Map()));
    if (this.state === 'live') this.#setState('restoring');
    if (!link) return;
    const { dataset, query } = this;
    const restores = this.state !== 'opening' || undefined;
    const room = this.#membership?.request(restores);
    this.#send({ t: 'open', s: this.#id, p: ++this.#lastPatch, dataset, query, restores, room });
  }

  #receive(message: ServerMessage, bytes: number): void {
    if (message.t === 'frame') this.#receiveFrame(message, bytes);
    else if (message.t === 'error') this.#receiveError(new HullstreamError(message.code, message.message), message);
    else if (message.t === 'progress') this.emit('progress', (this.progress = new Map(message.layers)));
    else if (message.t === 'peers' && this.#membership?.receive(message)) this.emit('peers', this.peers);
  }

  #receiveFrame(message: FrameMessage, bytes: number): void {
    if (this.#awaitsSnapshot && message.base !== 0) return;
    const changes = this.#mirror.apply(message);
    this.#awaitsSnapshot = !changes;
    if (!changes) {
      this.resyncs++;
      if (message.base !== 0) return this.#send({ t: 'resync', s: this.#id });
      return this.#fail(new HullstreamError('bad_message', 'A snapshot cannot be read, or misses its checksum'));
    }

    const { inFlight } = this.#queue;
    const answered = inFlight && message.p >= inFlight.id ? inFlight : undefined;
    this.query = message.query ?? (answered ? applyEdit(this.query, answered) : this.query);
    if (this.#membership) this.#membership.revision = message.revision ?? this.#membership.revision;
    this.#isSettled = message.settled === undefined;
    this.#restoreFailures = 0;
    this.#queue.settle(message.settled ?? message.p);
    const latency = answered && this.#queue.answer(answered, this.#isSettled);
    if (this.state === 'opening') this.adopted = message.adopted ?? false;
    if (this.state !== 'live') this.#setState('live');
    // The next patch leaves first, so that the server works while the listeners draw.
    this.#sendPatch();
    this.#sendProfile();
    if (!this.error) this.emit('frame', createFrame(changes, { bytes, position: this.#mirror.position, latency }));
  }

  #receiveError(error: HullstreamError, { p, ended }: Pick<ErrorMessage, 'p' | 'ended'>): void {
    const { inFlight } = this.#queue;
    if (this.state === 'restoring' && error.code !== 'forbidden' && this.#restoreFailures < MOST_RESTORE_FAILURES) {
      this.#restoreTimer = setTimeout(() => this.#connect(this.#link), retryDelay(this.#restoreFailures++));
      this.emit('error', error);
    } else if (ended || this.state !== 'live') this.#fail(error);
    else if (inFlight && p === inFlight.id) {
      this.#queue.refuse(inFlight, error);
      this.#sendPatch();
    } else if (p !== undefined || error.code !== 'limit_exceeded' || !this.#queue.takeBack(error))
      this.emit('error', error);
  }

  #sendPatch(): void {
    const batch = this.state === 'live' && this.#queue.take(this.#lastPatch + 1);
    if (!batch) return;
    this.#send({
      t: 'patch',
      s: this.#id,
      p: ++this.#lastPatch,
      patch: batch.patch,
      replace: batch.replace || undefined,
    });
  }

  #sendProfile(): void {
    const membership = this.#membership;
    if (!membership?.unsent || this.#presenceTimer || this.state !== 'live') return;
    this.#send({ ...membership.unsent, t: 'profile', s: this.#id });
    membership.unsent = undefined;
    this.#presenceTimer = setTimeout(() => {
      this.#presenceTimer = undefined;
      this.#sendProfile();
    }, PRESENCE_GAP_MS);
  }

  /** A message that cannot be sent is refused just as the server would refuse it. */
  #send(message: ClientMessage): void {
    try {
      this.#link?.send(message);
    } catch (error) {
      if (!(error instanceof HullstreamError)) throw error;
      this.#receiveError(error, 'p' in message ? message : {});
    }
  }

  #fail(error: HullstreamError): void {
    this.#end(error);
    this.emit('error', error);
  }

  #end(error: HullstreamError): void {
    if (this.error) return;
    this.error = error;
    this.#link?.send({ t: 'close', s: this.#id });
    clearTimeout(this.#restoreTimer);
    clearTimeout(this.#presenceTimer);
    this.#queue.abandon(error);
    this.#setState('closed');
  }

  #setState(state: SessionState): void {
    this.emit('state', (this.state = state));
  }
}
