import type { Environment } from './environment.ts';
import { Task, type Turn } from './scheduler.ts';
import { isLargeMessage, type Share } from './share.ts';

export type Incoming = Uint8Array | string;

/** What may wait: so many seconds' allowance of messages, and so many of the largest. */
const MOST_SECONDS = 4;
const MOST_LARGEST = 16;

/** Reads one connection's messages in order: at once while that is cheap, and otherwise in turn with others' work. */
export class Inbox extends Task {
  share: Share;
  readonly workplace = undefined;
  private readonly environment: Environment;
  private readonly read: (data: Incoming) => void;
  private waiting: Incoming[] = [];
  private bytes = 0;
  private isHeld = false;

  constructor(environment: Environment, share: Share, read: (data: Incoming) => void) {
    super();
    this.environment = environment;
    this.share = share;
    this.read = read;
  }

  override get hasLargeMessage(): boolean {
    return isLargeMessage(this.waiting.at(0)?.length ?? 0);
  }

  /** Says whether there was room for it. */
  add(data: Incoming): boolean {
    const { clock, limits } = this.environment;
    const { share } = this;
    if (this.waiting.length === 0 && !this.isHeld && share.readAtOnce(clock, data.length, () => this.read(data)))
      return true;
    this.waiting.push(data);
    this.bytes += data.length;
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
  }

  crash(error: unknown): void {
    this.environment.onError(error);
  }

  serve({ deadline }: Turn): boolean {
    for (let data; !this.isHeld && (data = this.waiting.shift()) !== undefined;) {
      this.bytes -= data.length;
      this.read(data);
      if (this.environment.clock.now() >= deadline || this.hasLargeMessage) break;
    }
    return this.isHeld || this.waiting.length === 0;
  }

  /** A flood would use up the urgent lane's time, and the patches of others would then wait behind the other lanes. */
  private queueUp(): void {
    const { clock, scheduler } = this.environment;
    if (this.share.isFlooding(clock.now())) scheduler.admit(this);
    else scheduler.hurry(this);
  }
}
