import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import type { PartitionStatus } from '../../protocol/status.ts';
import type { FrameMessage } from '../../protocol/wire.ts';
import { loadCertificate } from '../access/credentials.ts';
import { AccessGate } from '../access/gate.ts';
import type { CallerPort } from '../calls.ts';
import type { Config } from '../config.ts';
import type { Limits } from '../limits.ts';
import { logFailure } from '../logger.ts';
import { createApp } from './http/app.ts';
import { attachSockets } from './sockets/sockets.ts';
import { WriterClient } from './writer-client.ts';
import { Gateway } from './gateway.ts';
import type { StartWorker } from './worker-pool.ts';

/** How long requests that are under way may take once the server closes. */
const CLOSING_GRACE_MS = 5000;

/** It is plain data. */
export interface GatewaySettings extends Omit<Config, 'datasets' | 'partitions' | 'kafka'> {
  host: string;
  port: number;
  workers: number;
  limits: Limits;
  partitions: PartitionStatus[];
}

function listenFailure(cause: unknown, host: string, port: number): HullstreamError {
  const isTaken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
  const reason = isTaken ? 'the port is in use; choose another with --port' : messageOf(cause);
  return new HullstreamError('connection_failed', `cannot listen on ${host}:${port}: ${reason}`, { cause });
}

/** A server's port and all that is behind it, as the writer's thread controls it. */
export class GatewayService {
  private readonly settings: GatewaySettings;
  private readonly logger: Logger;
  private readonly writer: WriterClient;
  private readonly gateway: Gateway;
  private http: { app: FastifyInstance; gate: AccessGate; sockets: { close(): Promise<void> } } | undefined;
  private isLeaving = false;

  constructor(settings: GatewaySettings, logger: Logger, writer: CallerPort, startWorker: StartWorker) {
    const { limits, workers } = settings;
    this.settings = settings;
    this.logger = logger;
    this.writer = new WriterClient(writer);
    this.gateway = new Gateway({ limits, workers, startWorker, onError: logFailure(logger) });
  }

  /** Reads the keys and certificates, and so fails before anything has been stored. */
  async open(): Promise<void> {
    const { settings, logger, writer, gateway } = this;
    const { limits, partitions, dashboard = {} } = settings;
    const gate = await AccessGate.open(settings, logger);
    const certificate = settings.tls && (await loadCertificate(settings.tls));
    const whyNotReady = async (): Promise<string | undefined> =>
      this.isLeaving ? 'the server is shutting down' : writer.whyNotReady();
    const app = createApp({ writer, gateway, gate, certificate, limits, logger, partitions, whyNotReady, dashboard });
    this.http = { app, gate, sockets: attachSockets(app, gateway, gate, limits, () => writer.expectCaughtUp()) };
  }

  /** Resolves to the server's URL. */
  async listen(): Promise<string> {
    const { host, port, tls } = this.settings;
    if (!this.http) throw new Error('The gateway listens only once it is open');
    const { app } = this.http;
    await app.listen({ host, port }).catch((cause: unknown) => {
      throw listenFailure(cause, host, port);
    });
    this.gateway.context.workers.warmUp();
    const bound = app.server.address() as AddressInfo;
    return `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${bound.port}`;
  }

  snapshot(dataset: string, query: unknown): Promise<FrameMessage> {
    return this.gateway.snapshot(dataset, { value: query });
  }

  /** From now on `/readyz` fails. */
  leave(): void {
    this.isLeaving = true;
  }

  async close(): Promise<void> {
    const { http } = this;
    this.leave();
    const impatience = setTimeout(() => http?.app.server.closeAllConnections(), CLOSING_GRACE_MS);
    await Promise.all([http?.app.close(), http?.sockets.close()]);
    clearTimeout(impatience);
    http?.gate.refusals.flush();
    await this.gateway.close();
  }
}
