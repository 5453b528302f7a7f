import { systemClock, type Clock } from './clock.ts';
import type { Publisher } from './datasets/publisher.ts';
import type { StartWorker } from './gateway/worker-pool.ts';
import { localPorts, type Defer } from './ports.ts';
import { IN_PROCESS } from './core/store/shared-store.ts';
import type { GatewayToWorker, WorkerToGateway, WorkerToWriter, WriterToWorker } from './views/messages.ts';
import { ViewWorker, type WorkerOptions } from './views/worker.ts';

export interface LocalWorkerOptions extends Omit<WorkerOptions, 'gateway' | 'writer'> {
  /** When its ports deliver. */
  defer?: Defer;
}

/** A view worker that runs on its caller's thread. */
export interface LocalWorker {
  readonly worker: ViewWorker;
  /** Ends it as a thread's failure would. */
  crash(error: unknown): void;
}

/** Starts view workers on the writer's own thread: the same code as on threads, with no copying and no start-up time. */
export class LocalWorkers {
  readonly running = new Set<LocalWorker>();
  private readonly publisher: Publisher;
  private readonly options: LocalWorkerOptions;
  private readonly clock: Clock;

  constructor(publisher: Publisher, options: LocalWorkerOptions) {
    this.publisher = publisher;
    this.options = options;
    this.clock = options.clock ?? systemClock;
  }

  readonly start: StartWorker = (onCrash) => {
    const { defer } = this.options;
    const [port, gateway] = localPorts<GatewayToWorker, WorkerToGateway>(defer);
    const [writersEnd, writer] = localPorts<WriterToWorker, WorkerToWriter>(defer);
    const disconnect = this.publisher.connect(writersEnd, IN_PROCESS);
    const worker = new ViewWorker({ ...this.options, gateway, writer });
    const end = (): void => {
      this.running.delete(local);
      disconnect();
      worker.stop();
    };
    const crash = (error: unknown): void => {
      end();
      onCrash(error);
    };
    const stop = (): Promise<void> => {
      // What it has said of its rooms must still reach the writer.
      writersEnd.drain();
      end();
      return Promise.resolve();
    };
    const local = { worker, crash };
    this.running.add(local);
    return { port, stop };
  };

  /** Resolves when no worker has a frame to make or an index to build. */
  async idle(): Promise<void> {
    for (let quietTurns = 0; quietTurns < 2;) {
      await new Promise<void>((resolve) => this.clock.after(0, resolve));
      quietTurns = [...this.running].every(({ worker }) => worker.isIdle) ? quietTurns + 1 : 0;
    }
  }
}
