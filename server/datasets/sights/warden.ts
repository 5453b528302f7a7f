import { HullstreamError } from '../../../protocol/errors.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { RowError } from '../../../protocol/status.ts';
import { quote } from '../../../protocol/suggest.ts';
import { seesAll, type Sight } from '../../principal.ts';
import { NO_ROW, Store, type Field, type StoredEvent } from '../../store/store.ts';
import type { Holdings } from '../holdings.ts';
import { Lens } from './fit.ts';
import { tenantKey } from './tenancy.ts';

export type Refusal = Pick<RowError, 'code' | 'message'>;

const OUTSIDE: Refusal = { code: 'forbidden', message: 'the event is outside the token\'s tenant or "where"' };
const TAKEN: Refusal = { code: 'forbidden', message: 'its "id" is not available to the token' };

/** Holds a writer to its sight. It serves while the holdings stand still. */
export class Warden {
  readonly sight: Sight;
  private readonly given: Definition;
  private readonly holdings: Holdings;
  private readonly lens: Lens;
  /** An event is tested in a store, so that the writer may write exactly what it would see. */
  private readonly trial: Store;
  private trialLens: Lens | undefined;

  constructor(sight: Sight, given: Definition, holdings: Holdings) {
    this.sight = sight;
    this.given = given;
    this.holdings = holdings;
    this.lens = new Lens(sight, given, holdings.store);
    this.trial = new Store(holdings.store.projection.plane);
  }

  /** Whether the writer sees the event that has this id. Undefined if none has. */
  sees(id: string): boolean | undefined {
    const row = this.holdings.rowOf(id);
    return row === NO_ROW ? undefined : this.lens.sees(row);
  }

  refusalOf(fields: readonly Field[], event: StoredEvent, id: string | undefined): Refusal | undefined {
    const { trial } = this;
    if (trial.columns.size !== fields.length) this.trialLens = undefined;
    trial.append(fields, [event]);
    this.trialLens ??= new Lens(this.sight, this.given, trial);
    if (!this.trialLens.sees(trial.size - 1)) return OUTSIDE;
    return id !== undefined && this.sees(id) === false ? TAKEN : undefined;
  }

  /** For a deletion among posted rows. `isOwn` says that an earlier row of the post gave the event. */
  refusalToRemove(id: string, isOwn: boolean): Refusal | undefined {
    const { tenant, where } = this.sight;
    if (tenant !== undefined && !id.startsWith(tenantKey(tenant, ''))) return OUTSIDE;
    return isOwn || seesAll({ where }) || this.sees(id) ? undefined : TAKEN;
  }
}

/** What a deletion must name in the log. Undefined if there is nothing that the sight may remove. */
export function keyToRemove(
  name: string,
  id: string,
  sight: Sight,
  given: Definition,
  holdings: Holdings,
): string | undefined {
  if (given.id === undefined) {
    throw new HullstreamError('unsupported', `the events of ${quote(name)} have no "id", so none can be removed by it`);
  }
  const key = given.tenant === undefined ? id : tenantKey(sight.tenant, id);
  if (!seesAll({ where: sight.where })) return new Warden(sight, given, holdings).sees(key) ? key : undefined;
  if (given.tenant !== undefined && sight.tenant === undefined && holdings.identities.find(key) === undefined) {
    const message = `the ids of ${quote(name)} are separate for each tenant: say whose, with "?tenant="`;
    throw new HullstreamError('bad_request', message);
  }
  return key;
}
