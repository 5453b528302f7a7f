// The gateway's thread. It starts the view workers' threads, and hands the writer a port to each.
import { setFlagsFromString } from 'node:v8';
import { MessageChannel, parentPort, Worker, workerData, type MessagePort } from 'node:worker_threads';
import { pino } from 'pino';
import { serveCalls } from '../calls.ts';
import { logFailure } from '../logger.ts';
import { threadPort } from '../ports.ts';
import type { WorkerData } from '../views/thread.ts';
import { GatewayService, type GatewaySettings } from './service.ts';
import type { StartWorker } from './worker-pool.ts';

export interface GatewayData {
  settings: GatewaySettings;
  logLevel: string;
  partitions: WorkerData['partitions'];
  /** For calls to the writer, and from it. */
  writer: MessagePort;
  control: MessagePort;
}

export type GatewayNews = { t: 'log'; line: string } | { t: 'worker'; port: MessagePort };

const { settings, logLevel, partitions, writer, control } = workerData as GatewayData;
const tell = (news: GatewayNews, transfer?: MessagePort[]): void => parentPort?.postMessage(news, transfer);
const formatters = { level: (level: string) => ({ level }) };
const logger = pino(
  { level: logLevel, base: undefined, timestamp: false, formatters },
  { write: (line) => tell({ t: 'log', line }) },
);

// A worker's heap is small, since its data are in typed arrays. V8 would then mark all of it several times a second, which
// took nearly as much processor time as the views. A thread has no option for this, and the flag holds for later threads.
setFlagsFromString('--initial-old-space-size=128');

const startWorker: StartWorker = (onCrash) => {
  const [toGateway, toWriter] = [new MessageChannel(), new MessageChannel()];
  const data: WorkerData = { limits: settings.limits, partitions, gateway: toGateway.port2, writer: toWriter.port2 };
  const thread = new Worker(new URL('../views/thread.js', import.meta.url), {
    workerData: data,
    transferList: [data.gateway, data.writer],
  });
  let failure: unknown;
  tell({ t: 'worker', port: toWriter.port1 }, [toWriter.port1]);
  thread.on('message', logFailure(logger));
  thread.on('error', (error) => (failure = error));
  thread.on('exit', () => onCrash(failure));
  return { port: threadPort(toGateway.port1), stop: () => thread.terminate() };
};

serveCalls(threadPort(control), new GatewayService(settings, logger, threadPort(writer), startWorker), {
  onError: logFailure(logger),
});
