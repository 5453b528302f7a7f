import type { FastifyReply } from 'fastify';

/** A weighted semaphore for each key. It admits waiters in order of arrival while their sizes fit the capacity. */
export class KeyedSemaphore {
  private readonly capacity: number;
  private readonly lines = new Map<unknown, { used: number; waiting: Map<() => void, number> }>();

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  /** Calls `enter` once there is room. Returns the function that gives up the room or the wait. */
  join(key: unknown, weight: number, enter: () => void): () => void {
    const line = this.lines.get(key) ?? { used: 0, waiting: new Map<() => void, number>() };
    const advance = (): void => {
      for (const [next, size] of line.waiting) {
        if (line.used + size > this.capacity) break;
        line.waiting.delete(next);
        line.used += size;
        queueMicrotask(next);
      }
      if (line.used === 0) this.lines.delete(key);
    };
    this.lines.set(key, line);
    line.waiting.set(enter, weight);
    advance();
    let hasLeft = false;
    return () => {
      if (hasLeft) return;
      hasLeft = true;
      if (!line.waiting.delete(enter)) line.used -= weight;
      advance();
    };
  }
}

/** Calls `end` once, when the answer has left or the peer has. A pipelined request's response hears nothing of its socket's end. */
export function whenOver({ raw, request: { socket } }: FastifyReply, end: () => void): void {
  const once = (): void => {
    socket.off('close', once);
    raw.off('close', once);
    end();
  };
  if (socket.destroyed) return end();
  socket.setMaxListeners(0).on('close', once);
  raw.on('close', once);
}
