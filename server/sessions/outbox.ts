import type { Steps } from '../../protocol/slices.ts';
import type { ErrorMessage, FrameMessage, PeersMessage, ProgressMessage } from '../../protocol/wire.ts';
import { bytesOf, isFinal, OwnDraft, type DraftFrame } from './draft.ts';
import { encodeAhead } from './encode-frame.ts';
import type { Environment } from './environment.ts';
import { LARGE_FRAME_BYTES } from './press.ts';

type Notice = PeersMessage | ProgressMessage | ErrorMessage;

/** Where a session's messages go. */
export interface Outlet {
  /** Whether the client is too far behind to be sent more. It has the session served again once it has caught up. */
  isBlocked(): boolean;
  send(message: FrameMessage | Notice): void;
}

/** Sends one session's messages in order. A large frame is encoded in slices, and holds back what comes after it. */
export class Outbox {
  private readonly outlet: Outlet;
  private readonly environment: Environment;
  private sending: Steps | undefined;
  private held: Notice[] = [];
  private isFlushing = false;

  constructor(outlet: Outlet, environment: Environment) {
    this.outlet = outlet;
    this.environment = environment;
  }

  get isEmpty(): boolean {
    return !this.sending;
  }

  tell(notice: Notice): void {
    if (this.sending) this.held.push(notice);
    else this.outlet.send(notice);
  }

  /** It must be empty. If it is not afterwards, call `flush` until it is. */
  send(frame: DraftFrame): void {
    if (isFinal(frame)) this.outlet.send(frame);
    else this.sending = this.sendSlowly(frame);
  }

  flush(deadline: number): void {
    const { sending } = this;
    this.isFlushing = true;
    try {
      while (sending?.next().done === false) if (this.environment.clock.now() >= deadline) return;
    } finally {
      this.isFlushing = false;
      if (this.sending !== sending) sending?.return();
    }
    this.sending = undefined;
    for (const notice of this.held.splice(0)) this.outlet.send(notice);
  }

  close(): void {
    // Sending can close the session, and a generator cannot be ended from within.
    if (!this.isFlushing) this.sending?.return();
    this.sending = undefined;
    this.held = [];
  }

  private *sendSlowly(draft: DraftFrame): Steps {
    let bytes = 0;
    for (const [, body] of draft.layers ?? []) {
      if (body) bytes += body instanceof OwnDraft ? Infinity : (yield* bytesOf(body)).length;
    }
    const sending = this.assembleAndSend(draft);
    yield* bytes < LARGE_FRAME_BYTES ? sending : this.environment.press.inTurn(sending);
  }

  private *assembleAndSend(draft: DraftFrame): Steps {
    const layers: FrameMessage['layers'] = [];
    for (const [name, body] of draft.layers ?? []) layers.push([name, body && (yield* bytesOf(body))]);
    const frame = { ...draft, layers };
    yield* encodeAhead(frame);
    this.outlet.send(frame);
  }
}
