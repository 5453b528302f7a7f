// The two ways to run a gateway and its view workers: on threads of their own, or all on the writer's.
import { serialize } from 'node:v8';
import { MessageChannel, Worker } from 'node:worker_threads';
import type { Level, Logger } from 'pino';
import { builtUrl } from './built.ts';
import { Caller, serveCalls, type CallReply, type CallRequest, type ServicePort } from './calls.ts';
import type { Publisher } from './datasets/publisher.ts';
import type { GatewayService, GatewaySettings } from './gateway/service.ts';
import type { GatewayData, GatewayNews } from './gateway/thread.ts';
import { logFailure } from './logger.ts';
import { partitionsOf, type PartitionFeatures } from './core/partitions/partition.ts';
import { localPorts, threadPort } from './ports.ts';
import { IN_SHARED_MEMORY } from './core/store/shared-store.ts';

const LEVELS: Level[] = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];

export interface StartedGateway {
  readonly control: Caller<GatewayService>;
  /** Its calls to the writer come in here. */
  readonly calls: ServicePort;
  /** Call it once the service has closed. */
  stop(): Promise<unknown>;
}

export interface GatewayStart {
  settings: GatewaySettings;
  partitions: PartitionFeatures;
  logger: Logger;
  /** It is asked for only once the gateway listens. */
  publisher: () => Publisher;
}

export function startOnThreads({ settings, partitions, logger, publisher }: GatewayStart): StartedGateway {
  const [calls, commands] = [new MessageChannel(), new MessageChannel()];
  const data: GatewayData = {
    settings,
    // An embedder's logger may have levels of its own.
    logLevel: LEVELS.find((level) => logger.isLevelEnabled(level)) ?? 'silent',
    partitions: IN_SHARED_MEMORY(new Uint8Array(serialize(partitions))),
    writer: calls.port2,
    control: commands.port2,
  };
  const script = new URL('gateway/thread.js', builtUrl(import.meta.url));
  // The process's own flags, such as --input-type, need not suit a thread.
  const thread = new Worker(script, { workerData: data, transferList: [data.writer, data.control], execArgv: [] });
  const control = new Caller<GatewayService>(threadPort(commands.port1));
  const workerPorts = new Set<{ drain(): void }>();
  thread.on('message', (news: GatewayNews) => {
    if (news.t === 'log') {
      const { level, msg, ...fields } = JSON.parse(news.line) as { level: Level; msg: string };
      return logger[level](fields, '%s', msg);
    }
    const port = threadPort<never, never>(news.port);
    const disconnect = publisher().connect(port, IN_SHARED_MEMORY);
    workerPorts.add(port);
    news.port.on('close', () => {
      workerPorts.delete(port);
      disconnect();
    });
  });
  // Until it has answered, a failure is one of starting. A later one has no listener, and so ends the process.
  const failToStart = logFailure(logger);
  thread.on('error', failToStart);
  commands.port1.once('message', () => thread.off('error', failToStart));
  thread.on('exit', () => control.close());
  async function stop(): Promise<void> {
    await thread.terminate();
    // What the workers have said of their rooms must still be stored.
    for (const port of workerPorts) port.drain();
  }
  return { control, calls: threadPort(calls.port1), stop };
}

export async function startInProcess({
  settings,
  partitions,
  logger,
  publisher,
}: GatewayStart): Promise<StartedGateway> {
  const [{ GatewayService }, { LocalWorkers }, { JobPool }] = await Promise.all([
    import('./gateway/service.ts'),
    import('./local-workers.ts'),
    import('./jobs/pool.ts'),
  ]);
  const [[writer, calls], [commands, served]] = [
    localPorts<CallRequest, CallReply>(),
    localPorts<CallRequest, CallReply>(),
  ];
  const options = {
    limits: settings.limits,
    partitions: partitionsOf(partitions),
    jobs: new JobPool(),
    onError: logFailure(logger),
  };
  const service = new GatewayService({ ...settings, workers: 1 }, logger, writer, (onCrash) =>
    new LocalWorkers(publisher(), options).start(onCrash),
  );
  serveCalls(served, service, options);
  return { control: new Caller(commands), calls, stop: () => options.jobs.close() };
}
