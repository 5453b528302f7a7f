import { HullstreamError } from '../../../protocol/errors.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { RowError } from '../../../protocol/status.ts';
import { quote } from '../../../protocol/suggest.ts';
import { seesAll, type AccessScope } from '../../principal.ts';
import { NO_ROW, Store, type Field, type StoredEvent } from '../../core/store/store.ts';
import type { EventTable } from '../event-table.ts';
import { RowPolicy } from './row-policy.ts';
import { tenantKey } from './tenancy.ts';

export type Refusal = Pick<RowError, 'code' | 'message'>;

const OUTSIDE: Refusal = { code: 'forbidden', message: 'the event is outside the token\'s tenant or "where"' };
const TAKEN: Refusal = { code: 'forbidden', message: 'its "id" is not available to the token' };

/** Refuses writes and deletions outside the writer's access scope. It is valid only until the event table changes. */
export class WriteGuard {
  readonly scope: AccessScope;
  private readonly given: Definition;
  private readonly eventTable: EventTable;
  private readonly policy: RowPolicy;
  /** An event is tested in a store, so that the writer may write exactly what it would see. */
  private readonly trial: Store;
  private trialPolicy: RowPolicy | undefined;

  constructor(scope: AccessScope, given: Definition, eventTable: EventTable) {
    this.scope = scope;
    this.given = given;
    this.eventTable = eventTable;
    this.policy = new RowPolicy(scope, given, eventTable.store);
    this.trial = new Store(eventTable.store.projection.plane);
  }

  /** Whether the writer sees the event that has this id. Undefined if none has. */
  sees(id: string): boolean | undefined {
    const row = this.eventTable.rowOf(id);
    return row === NO_ROW ? undefined : this.policy.sees(row);
  }

  refusalOf(fields: readonly Field[], event: StoredEvent, id: string | undefined): Refusal | undefined {
    const { trial } = this;
    if (trial.columns.size !== fields.length) this.trialPolicy = undefined;
    trial.append(fields, [event]);
    this.trialPolicy ??= new RowPolicy(this.scope, this.given, trial);
    if (!this.trialPolicy.sees(trial.size - 1)) return OUTSIDE;
    return id !== undefined && this.sees(id) === false ? TAKEN : undefined;
  }

  /** For a deletion among posted rows. `isOwn` says that an earlier row of the post gave the event. */
  refusalToRemove(id: string, isOwn: boolean): Refusal | undefined {
    const { tenant, where } = this.scope;
    if (tenant !== undefined && !id.startsWith(tenantKey(tenant, ''))) return OUTSIDE;
    return isOwn || seesAll({ where }) || this.sees(id) ? undefined : TAKEN;
  }
}

/** What a deletion must name in the log. Undefined if there is nothing that the access scope may remove. */
export function keyToRemove(
  name: string,
  id: string,
  scope: AccessScope,
  given: Definition,
  eventTable: EventTable,
): string | undefined {
  if (given.id === undefined) {
    throw new HullstreamError('unsupported', `the events of ${quote(name)} have no "id", so none can be removed by it`);
  }
  const key = given.tenant === undefined ? id : tenantKey(scope.tenant, id);
  if (!seesAll({ where: scope.where })) return new WriteGuard(scope, given, eventTable).sees(key) ? key : undefined;
  if (given.tenant !== undefined && scope.tenant === undefined && eventTable.identities.find(key) === undefined) {
    const message = `the ids of ${quote(name)} are separate for each tenant: say whose, with "?tenant="`;
    throw new HullstreamError('bad_request', message);
  }
  return key;
}
