import type { Steps } from '../../protocol/slices.ts';
import type { Environment } from './environment.ts';
import { Task, type Turn } from './scheduler.ts';
import { isLargeMessage, type Share } from './share.ts';

export type Incoming = Uint8Array | string;

interface Begun {
  readonly bytes: number;
  readonly steps: Steps;
}

/** What may wait: so many seconds' allowance of messages, and so many of the largest. */
const MOST_SECONDS = 4;
const MOST_LARGEST = 16;

/** Reads one connection's messages in order: at once while that is cheap, and otherwise in turn with others' work. */
export class Inbox extends Task {
  share: Share;
  readonly workplace = undefined;
  private readonly environment: Environment;
  private readonly read: (data: Incoming) => Steps;
  /** What comes before all that waits. */
  private begun: Begun | undefined;
  private waiting: Incoming[] = [];
  private bytes = 0;
  private isHeld = false;

  constructor(environment: Environment, share: Share, read: (data: Incoming) => Steps) {
    super();
    this.environment = environment;
    this.share = share;
    this.read = read;
  }

  override get nextBytes(): number {
    return this.begun?.bytes ?? this.waiting.at(0)?.length ?? 0;
  }

  /** Says whether there was room for it. */
  add(data: Incoming): boolean {
    const { clock, limits, scheduler } = this.environment;
    const { share } = this;
    const isNext = this.isEmpty && !this.isHeld && scheduler.halfRead.admits(this, data.length);
    this.waiting.push(data);
    this.bytes += data.length;
    if (isNext && share.readAtOnce(clock, data.length, (deadline) => this.readNext(deadline))) return true;
    if (!this.isHeld && (!this.queue || share.isFlooding(clock.now()))) this.queueUp();
    return (
      this.waiting.length <= MOST_SECONDS * limits.messagesPerSecond && this.bytes <= MOST_LARGEST * limits.messageBytes
    );
  }

  /** Only from within `read`: later messages wait until `resume`. */
  hold(): void {
    this.isHeld = true;
  }

  resume(): void {
    this.isHeld = false;
    if (this.waiting.length > 0) this.queueUp();
  }

  clear(): void {
    this.waiting = [];
    this.begun = undefined;
    this.environment.scheduler.halfRead.drop(this);
  }

  crash(error: unknown): void {
    this.environment.onError(error);
  }

  serve({ deadline }: Turn): boolean {
    while (!this.isHeld && !this.isEmpty && this.readNext(deadline)) {
      if (this.environment.clock.now() >= deadline || isLargeMessage(this.nextBytes)) break;
    }
    return this.isHeld || this.isEmpty;
  }

  private get isEmpty(): boolean {
    return !this.begun && this.waiting.length === 0;
  }

  /** Says whether it has got to the end of the message. */
  private readNext(deadline: number): boolean {
    const begun = this.begun ?? this.begin();
    this.begun = undefined;
    if (this.environment.scheduler.halfRead.advance(this, begun.bytes, begun.steps, deadline)) return true;
    this.begun = begun;
    return false;
  }

  private begin(): Begun {
    const data = this.waiting.shift() ?? '';
    this.bytes -= data.length;
    return { bytes: data.length, steps: this.read(data) };
  }

  /** A flood would use up the urgent lane's time, and the patches of others would then wait behind the other lanes. */
  private queueUp(): void {
    const { clock, scheduler } = this.environment;
    if (this.share.isFlooding(clock.now())) scheduler.admit(this);
    else scheduler.hurry(this);
  }
}
