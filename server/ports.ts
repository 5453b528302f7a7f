import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';

/** One end of an ordered, reliable channel between two parts of a server. Its messages are plain data. */
export interface Port<Incoming, Outgoing> {
  /** The buffers in `transfer` are moved instead of copied, where the other end is on another thread. */
  post(message: Outgoing, transfer?: ArrayBuffer[]): void;
  /** There is one listener, and messages wait for it. */
  listen(listener: (message: Incoming) => void): void;
  /** Hands the listener, now, all that has been posted so far. */
  drain(): void;
}

/** For a part on another thread. */
export function threadPort<Incoming, Outgoing>(port: MessagePort): Port<Incoming, Outgoing> {
  let deliver: ((message: Incoming) => void) | undefined;
  return {
    post: (message, transfer) => port.postMessage(message, transfer),
    listen: (listener) => void port.on('message', (deliver = listener)),
    drain() {
      for (let next; deliver && (next = receiveMessageOnPort(port));) deliver(next.message as Incoming);
    },
  };
}

/** Runs a delivery later. A simulation supplies its own, to choose the order in which different channels deliver. */
export type Defer = (deliver: () => void) => void;

class Mailbox<Message> {
  private readonly defer: Defer;
  private readonly waiting: Message[] = [];
  private listener: ((message: Message) => void) | undefined;

  constructor(defer: Defer) {
    this.defer = defer;
  }

  put(message: Message): void {
    this.waiting.push(message);
    if (this.listener) this.deliverOne();
  }

  listen(listener: (message: Message) => void): void {
    this.listener = listener;
    this.waiting.forEach(() => this.deliverOne());
  }

  private deliverOne(): void {
    this.defer(() => this.waiting.length > 0 && this.listener?.(this.waiting.shift() as Message));
  }

  drain(): void {
    while (this.listener && this.waiting.length > 0) this.listener(this.waiting.shift() as Message);
  }
}

/** Both ends of a channel within one thread. Messages are not copied, so neither side may change one after posting it. */
export function localPorts<AToB, BToA>(defer: Defer = queueMicrotask): [Port<BToA, AToB>, Port<AToB, BToA>] {
  const [toA, toB] = [new Mailbox<BToA>((deliver) => defer(deliver)), new Mailbox<AToB>((deliver) => defer(deliver))];
  return [
    { post: (message) => toB.put(message), listen: (listener) => toA.listen(listener), drain: () => toA.drain() },
    { post: (message) => toA.put(message), listen: (listener) => toB.listen(listener), drain: () => toB.drain() },
  ];
}
