import { decode, encode } from '../../protocol/msgpack.ts';
import type { Result } from '../../protocol/results.ts';
import type { ClientMessage } from '../../protocol/schemas/messages.ts';
import type { Patch, Query } from '../../protocol/schemas/query.ts';
import { applyPatch } from '../../protocol/patch.ts';
import { PROTOCOL_VERSION, type ServerMessage } from '../../protocol/wire.ts';
import { systemClock } from '../../server/clock.ts';
import { Publisher } from '../../server/datasets/publisher.ts';
import { Gateway } from '../../server/gateway/gateway.ts';
import { limitsFrom } from '../../server/limits.ts';
import { LocalWorkers } from '../../server/local-workers.ts';
import { memoryStorage } from '../../server/log/memory.ts';
import type { Store } from '../../server/core/store/store.ts';
import { DATASET } from './clustered.ts';

/** One session on a real engine, with no socket and no client behind it. */
export interface Rig {
  /** From the encoded patch to the encoded frame that answers it. */
  patch(patch: Patch): Promise<{ milliseconds: number; bytes: number }>;
  /** Resolves once background building is done. */
  idle(): Promise<void>;
  result(): Promise<Result>;
  close(): void;
}

/** An engine that serves one store, and takes messages as fast as they come. */
function engineOver(store: Store): { gateway: Gateway; workers: LocalWorkers } {
  const options = {
    limits: limitsFrom({ messagesPerSecond: 1e9 }),
    onError: (error: unknown): void => console.error(error),
  };
  const publisher = new Publisher({ ...options, clock: systemClock, storage: memoryStorage().table('rooms') });
  publisher.attach(DATASET, { store, isDefined: true, clock: 'event', position: store.size, warnings: () => [] });
  const workers = new LocalWorkers(publisher, options);
  return { gateway: new Gateway({ ...options, workers: 1, startWorker: workers.start }), workers };
}

export async function openRig(store: Store, query: Query): Promise<Rig> {
  const { gateway, workers } = engineOver(store);
  let onMessage: (bytes: Uint8Array, at: number) => void = () => undefined;
  const connection = gateway.accept({ send: (bytes) => onMessage(bytes, performance.now()), close: () => undefined });
  let [frames, patches] = [0, 0];

  const ask = (message: ClientMessage): ReturnType<Rig['patch']> =>
    new Promise((resolve, reject) => {
      const request = encode(message);
      const start = performance.now();
      onMessage = (bytes, at) => {
        const answer = decode(bytes) as ServerMessage;
        if (answer.t === 'error') reject(new Error(answer.message));
        if (answer.t !== 'frame') return;
        queueMicrotask(() => connection.receive(encode({ t: 'ack', n: ++frames })));
        if (answer.p === patches && answer.settled === undefined)
          resolve({ milliseconds: at - start, bytes: bytes.length });
      };
      connection.receive(request);
    });

  connection.receive(encode({ t: 'hello', versions: [PROTOCOL_VERSION] }));
  await ask({ t: 'open', s: 1, p: ++patches, dataset: DATASET, query });
  return {
    patch(patch) {
      query = applyPatch(query, patch);
      return ask({ t: 'patch', s: 1, p: ++patches, patch });
    },
    idle: () => workers.idle(),
    result: () => gateway.query(DATASET, query),
    close: () => void gateway.close(),
  };
}
