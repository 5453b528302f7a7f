import type { Logger } from 'pino';
import { HullstreamError } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import type { DatasetStatus, IngestReport } from '../../protocol/status.ts';
import { Grant, type PlainGrant } from '../access/grant.ts';
import { serveCalls, type ServicePort } from '../calls.ts';
import type { Origin } from '../ingest/resolved.ts';
import type { Limits } from '../limits.ts';
import type { AccessScope } from '../principal.ts';
import type { Catalog } from './catalog.ts';
import type { Dataset } from './dataset.ts';
import { GrantedCatalog } from './granted-catalog.ts';
import { bodyRows, bodySettings } from './rows.ts';

export interface Upload {
  body: Uint8Array;
  contentType: string | undefined;
  origin: Origin;
}

export interface DatasetGauges {
  name: string;
  events: number;
  rejected: number;
  logLag: number;
  isLogUnavailable: boolean;
  isHistoryIncomplete: boolean;
}

export interface WriterGauges {
  datasets: DatasetGauges[];
  storeBytes: number;
}

/** What the gateway may ask of the writer. The gateway has checked the grant's right to the data set that it names. */
export class WriterService {
  private readonly catalog: Catalog;
  private readonly limits: Limits;

  constructor(catalog: Catalog, limits: Limits) {
    this.catalog = catalog;
    this.limits = limits;
  }

  statuses(grant: PlainGrant): Promise<DatasetStatus[]> {
    return this.catalogOf(grant).statuses();
  }

  status(grant: PlainGrant, name: string): Promise<DatasetStatus> {
    return this.catalogOf(grant).status(name);
  }

  expectDataset(grant: PlainGrant, name: string): void {
    this.catalogOf(grant).get(name);
  }

  define(grant: PlainGrant, name: string, definition: Definition): Promise<boolean> {
    return this.catalogOf(grant).define(name, definition);
  }

  drop(grant: PlainGrant, name: string): Promise<void> {
    return this.catalogOf(grant).drop(name);
  }

  ingest(grant: PlainGrant, name: string, { body, contentType, origin }: Upload): Promise<IngestReport> {
    const dataset = this.catalogOf(grant).get(name);
    const rows = bodyRows(body, contentType, this.limits, { given: bodySettings(dataset.stored), origin });
    return dataset.ingest(rows, origin, Grant.from(grant).scope);
  }

  remove(grant: PlainGrant, name: string, id: string, tenant: unknown): Promise<boolean> {
    const dataset = this.catalogOf(grant).get(name);
    return dataset.remove(id, scopeFor(Grant.from(grant).scope, tenant));
  }

  whyNotReady(): string | undefined {
    return this.catalog.whyNotReady();
  }

  expectCaughtUp(): boolean {
    return this.catalog.expectCaughtUp();
  }

  whenDefined(): Promise<void> {
    return this.catalog.whenDefined;
  }

  gauges(): WriterGauges {
    return { datasets: this.catalog.list().map(gaugesOf), storeBytes: this.catalog.storeBytes };
  }

  private catalogOf(grant: PlainGrant): GrantedCatalog {
    return new GrantedCatalog(this.catalog, Grant.from(grant));
  }
}

interface Writer {
  catalog: Catalog;
  limits: Limits;
  logger: Logger;
}

/** Answers a `WriterClient`. */
export function serveWriter(port: ServicePort, { catalog, limits, logger }: Writer): { close(): void } {
  return serveCalls(port, new WriterService(catalog, limits), {
    onError: (error, call) => logger.error({ err: error, call }, `the writer's ${call} failed`),
  });
}

/** Ids are separate for each tenant, so a caller who sees all tenants says whose it means. */
function scopeFor(scope: AccessScope, tenant: unknown = scope.tenant): AccessScope {
  if (tenant === scope.tenant) return scope;
  if (scope.tenant !== undefined) throw new HullstreamError('forbidden', '"tenant" is not the token’s');
  if (typeof tenant !== 'string' || tenant === '') throw new HullstreamError('bad_request', '"tenant" is one name');
  return { ...scope, tenant };
}

function gaugesOf(dataset: Dataset): DatasetGauges {
  const { name, store, progress } = dataset;
  return {
    name,
    events: store.count,
    rejected: dataset.status().rejected,
    logLag: progress.lag,
    isLogUnavailable: progress.problem !== undefined,
    isHistoryIncomplete: Boolean(progress.gap),
  };
}
