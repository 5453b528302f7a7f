// A view worker's thread.
import { deserialize } from 'node:v8';
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { JobPool } from '../jobs/pool.ts';
import type { Limits } from '../limits.ts';
import { partitionsOf, type PartitionFeatures } from '../core/partitions/partition.ts';
import { threadPort } from '../ports.ts';
import { ViewWorker } from './worker.ts';

export interface WorkerData {
  limits: Limits;
  /** `PartitionFeatures`, serialized, in memory that all the workers share. */
  partitions: Uint8Array;
  gateway: MessagePort;
  writer: MessagePort;
}

const { limits, partitions, gateway, writer } = workerData as WorkerData;

new ViewWorker({
  limits,
  partitions: partitionsOf(deserialize(partitions) as PartitionFeatures),
  jobs: new JobPool(),
  gateway: threadPort(gateway),
  writer: threadPort(writer),
  onError: (error) => parentPort?.postMessage(error),
});
