import { HullstreamError } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import type { DatasetStatus } from '../../protocol/status.ts';
import { unknownName } from '../../protocol/suggest.ts';
import type { Grant } from '../access/grant.ts';
import type { Catalog } from './catalog.ts';
import type { Dataset } from './dataset.ts';
import { canonical } from '../core/store/canonical.ts';

/** The catalog as one token's holder knows it: no list or error names a data set that they may not read. */
export class GrantedCatalog {
  private readonly catalog: Catalog;
  private readonly grant: Grant;

  constructor(catalog: Catalog, grant: Grant) {
    this.catalog = catalog;
    this.grant = grant;
  }

  /** Without those that the token's `where` or `tenant` does not fit. */
  async statuses(): Promise<DatasetStatus[]> {
    const statuses: DatasetStatus[] = [];
    for (const dataset of this.list()) {
      try {
        statuses.push(await this.statusOf(dataset));
      } catch (error) {
        if (!(error instanceof HullstreamError && ['forbidden', 'closed'].includes(error.code))) throw error;
      }
    }
    return statuses;
  }

  status(name: string): Promise<DatasetStatus> {
    return this.statusOf(this.get(name));
  }

  get(name: string): Dataset {
    try {
      return this.catalog.get(name);
    } catch (error) {
      throw this.discreet(error, name);
    }
  }

  async define(name: string, definition: Definition): Promise<boolean> {
    if (definition.file !== undefined) {
      const message = 'definition.file: only the server’s configuration may name a file; post its rows instead';
      throw new HullstreamError('bad_definition', message);
    }
    const known = this.list().find((dataset) => dataset.name === name)?.stored.given.kafka;
    // Any topic can be named, and so any other data set's events read or written.
    if (definition.kafka && !this.grant.isOperator && canonical([definition.kafka]) !== canonical([known])) {
      throw new HullstreamError('forbidden', 'definition.kafka: only a token with "admin" of "*" may name a topic');
    }
    return this.catalog.define(name, definition).catch((error: unknown) => {
      throw this.discreet(error, name);
    });
  }

  drop(name: string): Promise<void> {
    return this.catalog.drop(name).catch((error: unknown) => {
      throw this.discreet(error, name);
    });
  }

  private list(): Dataset[] {
    return this.catalog.list().filter(({ name }) => this.grant.mayRead(name));
  }

  private async statusOf(dataset: Dataset): Promise<DatasetStatus> {
    await dataset.prepare(this.grant.scope);
    return dataset.status(this.grant.scope);
  }

  private discreet(error: unknown, name: string): unknown {
    if (this.grant.isOperator || !(error instanceof HullstreamError) || error.code !== 'unknown_dataset') return error;
    const names = this.list().map((dataset) => dataset.name);
    return new HullstreamError('unknown_dataset', unknownName('data set', name, names));
  }
}
