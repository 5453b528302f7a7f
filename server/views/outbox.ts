import type { WorkerMessage, WorkerToGateway } from './messages.ts';

/** Load is counted in writes to a socket. A frame's bytes add one for each so many. */
const BYTES_PER_WRITE = 8192;
/** About 10 ms of the gateway's time, or 8 MB. */
const MOST_LOAD = 1000;

/** Batches a worker's messages to the gateway, and says when the gateway has too many still to write out. */
export class Outbox {
  private readonly post: (batch: WorkerToGateway) => void;
  private batch: WorkerToGateway = { messages: [], load: 0 };
  private undelivered = 0;

  constructor(post: (batch: WorkerToGateway) => void) {
    this.post = post;
  }

  /** While it is, the worker makes no more frames, and so clients skip states and nothing queues. */
  get isFull(): boolean {
    return this.undelivered > MOST_LOAD;
  }

  /** `sessions` is how many it goes to. */
  add(message: WorkerMessage, sessions = 1): void {
    const load = message.t === 'frame' ? sessions + Math.floor(message.bytes.length / BYTES_PER_WRITE) : 0;
    this.batch.messages.push(message);
    this.batch.load += load;
    this.undelivered += load;
  }

  flush(): void {
    if (this.batch.messages.length === 0) return;
    this.post(this.batch);
    this.batch = { messages: [], load: 0 };
  }

  delivered(load: number): void {
    this.undelivered -= load;
  }
}
