import { nanoid } from 'nanoid';
import { HullstreamError } from '../../protocol/errors.ts';
import { encode } from '../../protocol/msgpack.ts';
import type { ClientMessage, OpenMessage } from '../../protocol/schemas/messages.ts';
import type { ServerMessage } from '../../protocol/wire.ts';
import { checkMayRead, keyOfScope, mayRead, rightsOf, type Principal } from '../principal.ts';
import { checkProfile } from '../rooms/member.ts';
import { roomKey } from '../rooms/room.ts';
import { canonical } from '../core/store/canonical.ts';
import type { Client } from './clients.ts';
import type { GatewayContext } from './context.ts';
import { Stream, type FlowControl } from './flow-control.ts';
import { RoutedSession, type Outlet } from './routed-session.ts';

/** A longer query is not compared with others' to find its worker. */
const MOST_AFFINITY_BYTES = 4096;

export type SessionMessage = Extract<ClientMessage, { t: 'open' | 'patch' | 'profile' | 'resync' }>;

/** The way back to the client. */
export interface Line {
  readonly flow: FlowControl;
  /** For what is not acknowledged. */
  send(message: ServerMessage): void;
}

/** One connection's sessions, by the numbers that its client gave them. */
export class SessionTable {
  principal: Principal;
  readonly client: Client;
  private readonly context: GatewayContext;
  private readonly line: Line;
  private readonly entries = new Map<number, { session: RoutedSession; stream: Stream }>();

  constructor(context: GatewayContext, principal: Principal, line: Line) {
    this.context = context;
    this.principal = principal;
    this.client = context.clients.enter(principal.subject);
    this.line = line;
  }

  /** `data` is the message as it came. Its query is the worker's to read. */
  handle(message: SessionMessage, data: Uint8Array): void {
    if (message.t === 'open') return this.open(message, data);
    const { session } = this.entries.get(message.s) ?? {};
    if (!session) throw new HullstreamError('unknown_session', `Session ${message.s} is not open`);
    if (message.t === 'patch') {
      // A copy, since a socket's message is a view on a larger buffer.
      session.patch({ t: 'patch', p: message.p, replace: message.replace, patch: { message: new Uint8Array(data) } });
    } else if (message.t === 'profile') {
      const profile = Object.fromEntries(Object.entries(message).filter(([key]) => key !== 't' && key !== 's'));
      checkProfile(profile, this.context.limits);
      session.setProfile(profile);
    } else {
      this.context.counters.checksumMismatches++;
      session.resync();
    }
  }

  /** Says whether it was open. The server may have ended it while the client was closing it. */
  close(s: number): boolean {
    const entry = this.entries.get(s);
    entry?.session.close();
    if (entry) this.line.flow.forget(entry.stream);
    return this.entries.delete(s);
  }

  closeAll(): void {
    for (const s of this.entries.keys()) this.close(s);
    this.context.clients.leave(this.client);
  }

  /** Takes on a renewed token's principal, if it is the same caller and may have every session that is open. */
  passTo(principal: Principal): boolean {
    const sessions = Array.from(this.entries.values(), ({ session }) => session);
    const isAllowed = ({ dataset, query, room }: RoutedSession): boolean =>
      [dataset, ...(query?.others ?? [])].every((name) => mayRead(principal, name)) &&
      (!room || principal.mayEnter(room.name));
    const { subject, scope } = this.principal;
    if (
      subject !== principal.subject ||
      keyOfScope(scope) !== keyOfScope(principal.scope) ||
      !sessions.every(isAllowed)
    )
      return false;
    this.principal = principal;
    for (const session of sessions) session.setRights(rightsOf(principal));
    return true;
  }

  private open({ s, p, dataset, query, restores, room: entry }: OpenMessage, data: Uint8Array): void {
    const { principal, client, context } = this;
    if (this.entries.has(s)) throw new HullstreamError('bad_message', `Session ${s} is already open`);
    if (this.entries.size >= context.limits.sessions) {
      throw new HullstreamError(
        'limit_exceeded',
        `Too many sessions: the limit "sessions" is ${context.limits.sessions}`,
      );
    }
    checkMayRead(principal, dataset);
    // A member keeps its id when its session is opened again on another worker.
    const room = entry && { ...entry, key: roomKey(entry.name, principal), member: entry.member ?? nanoid() };
    const shared = room?.key ?? (data.length <= MOST_AFFINITY_BYTES ? [keyOfScope(principal.scope), query] : undefined);
    const affinity = shared === undefined ? undefined : canonical([dataset, shared]);
    const stream = new Stream((isPaused) => session.setPaused(isPaused));
    const rights = rightsOf(principal);
    const request = {
      t: 'open',
      client: client.key,
      rights,
      dataset,
      p,
      restores,
      room,
      query: { message: new Uint8Array(data) },
    } as const;
    const session = new RoutedSession(s, request, affinity, client, this.outletFor(s, stream), context);
    this.entries.set(s, { session, stream });
    this.line.flow.add(stream);
  }

  private outletFor(s: number, stream: Stream): Outlet {
    const { line, context } = this;
    return {
      frame(message) {
        context.counters.frames++;
        context.counters.frameBytes += message.bytes.length;
        line.flow.send(stream, message);
      },
      notice: (notice, isOver) => {
        if (notice.t === 'peers') return line.flow.send(stream, { bytes: encode({ ...notice, s }) });
        if (notice.t === 'error') line.flow.flush(stream);
        line.send({ ...notice, s });
        if (isOver) this.close(s);
      },
    };
  }
}
