import { HullstreamError } from '../../protocol/errors.ts';
import type { ClientMessage, OpenMessage } from '../../protocol/schemas/messages.ts';
import type { Patch } from '../../protocol/schemas/query.ts';
import type { Steps } from '../../protocol/slices.ts';
import type { ServerMessage } from '../../protocol/wire.ts';
import type { Caller } from './clients.ts';
import type { Desk } from './desk.ts';
import type { Environment } from './environment.ts';
import { readInTurn } from './errand.ts';
import type { FlowControl } from './flow-control.ts';
import type { Outlet } from './outbox.ts';
import type { Principal } from './principal.ts';
import { readingQuery } from './read-query.ts';
import type { Session } from './session.ts';

export interface TableHost {
  readonly environment: Environment;
  /** The data set's desk, if the principal may read it. */
  deskOf(dataset: string, principal: Principal): Desk;
  /** The same, if it can take one more session. */
  admit(dataset: string, principal: Principal): Desk;
  /** What to wait for, if anything, before a session opens. */
  beforeOpening(dataset: string, principal: Principal, room?: string): Promise<unknown> | undefined;
}

/** The way back to the client. */
export interface Line {
  readonly flow: FlowControl;
  /** Returns the message's size. */
  send(message: ServerMessage): number;
  refuse(message: unknown, error: unknown): void;
}

type SessionMessage = Extract<ClientMessage, { t: 'open' | 'patch' | 'profile' | 'resync' }>;

interface Entry {
  readonly session: Session;
  readonly desk: Desk;
  readonly room: string | undefined;
}

/** One connection's sessions, by the numbers that its client gave them. */
export class SessionTable {
  /** The sessions hold this very object, and so follow a renewal. */
  readonly caller: { -readonly [Key in keyof Caller]: Caller[Key] };
  private readonly host: TableHost;
  private readonly line: Line;
  private readonly entries = new Map<number, Entry>();
  /** Sessions that wait to open. */
  private readonly entering = new Map<number, OpenMessage>();

  constructor(host: TableHost, caller: Caller, line: Line) {
    this.host = host;
    this.caller = { ...caller };
    this.line = line;
  }

  *handle(message: SessionMessage, bytes: number): Steps {
    if (message.t === 'open') return yield* this.open(message, bytes);
    const { session, desk } = this.entryOf(message.s);
    if (message.t === 'patch') {
      yield* readingQuery(message.patch, desk.hubs.store.projection, (patch) => {
        // The session may have ended meanwhile.
        desk.patch(this.entryOf(message.s).session, message.p, patch, message.replace);
      });
    } else if (message.t === 'profile') desk.setProfile(session, message);
    else desk.resync(session);
  }

  /** Says whether it was open. The server may have ended it while the client was closing it. */
  close(id: number): boolean {
    const entry = this.entries.get(id);
    if (!entry) return this.entering.delete(id);
    entry.desk.close(entry.session);
    this.drop(id);
    return true;
  }

  closeAll(): void {
    for (const id of [...this.entries.keys(), ...this.entering.keys()]) this.close(id);
  }

  wake(id: number): void {
    const entry = this.entries.get(id);
    if (entry) this.host.environment.scheduler.enqueue(entry.session);
  }

  /** Takes on a principal, if it may have every session that is open. */
  passTo(principal: Principal): boolean {
    const isAllowed = [...this.entries.values()].every(
      ({ session, desk, room }) =>
        [desk.dataset, ...session.plan.others].every((dataset) => principal.mayRead(dataset)) &&
        (room === undefined || principal.mayEnter(room)),
    );
    if (isAllowed) this.caller.principal = principal;
    return isAllowed;
  }

  private entryOf(id: number): Entry {
    const entry = this.entries.get(id);
    if (!entry) throw new HullstreamError('unknown_session', `Session ${id} is not open`);
    return entry;
  }

  private *open(message: OpenMessage, bytes: number): Steps {
    const { limits } = this.host.environment;
    const { s, dataset, room } = message;
    if (this.entries.has(s) || this.entering.has(s)) {
      throw new HullstreamError('bad_message', `Session ${s} is already open`);
    }
    if (this.entries.size + this.entering.size >= limits.sessions) {
      throw new HullstreamError('limit_exceeded', `Too many sessions: the limit "sessions" is ${limits.sessions}`);
    }
    const wait = this.host.beforeOpening(dataset, this.caller.principal, room?.name);
    if (!wait) return yield* this.reading(message, (query) => this.enter(message, query));
    this.entering.set(s, message);
    const isWanted = (): boolean => this.entering.get(s) === message;
    const enter = (query: Patch): void => {
      if (!isWanted()) return;
      this.entering.delete(s);
      this.enter(message, query);
    };
    const { environment } = this.host;
    wait
      .then(() =>
        isWanted() ? readInTurn(environment, this.caller.share, bytes, this.reading(message, enter)) : undefined,
      )
      .catch((error: unknown) => {
        if (isWanted()) this.entering.delete(s);
        this.line.refuse(message, error);
      });
  }

  private reading({ dataset, query }: OpenMessage, enter: (query: Patch) => void): Steps {
    return readingQuery(query, this.host.deskOf(dataset, this.caller.principal).hubs.store.projection, enter);
  }

  private enter(message: OpenMessage, query: Patch): void {
    const desk = this.host.admit(message.dataset, this.caller.principal);
    const session = desk.open({ ...message, query }, this.caller, this.outletFor(message.s));
    this.entries.set(message.s, { session, desk, room: message.room?.name });
  }

  private outletFor(id: number): Outlet {
    const { counters } = this.host.environment;
    const { line } = this;
    return {
      isBlocked: () => line.flow.holdsBack(id),
      send: (message) => {
        const bytes = line.send(message);
        if (message.t === 'frame' || message.t === 'peers') line.flow.sent(id);
        else if (message.t === 'error' && message.ended) this.drop(id);
        if (message.t !== 'frame') return;
        counters.frames++;
        counters.frameBytes += bytes;
      },
    };
  }

  private drop(id: number): void {
    this.entries.delete(id);
    this.line.flow.forget(id);
  }
}
