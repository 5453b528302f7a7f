import type { Definition } from '../../protocol/schemas/definition.ts';
import { quote } from '../../protocol/suggest.ts';
import { attributesOf, valueAt } from '../ingest/attributes.ts';
import { NO_ID, type Removal } from '../ingest/envelopes.ts';
import { readId } from '../ingest/identity.ts';
import { KeyReader, type KeyedRecord, type KeyReadings } from '../ingest/keys.ts';
import { isRejection, Rejection } from '../ingest/records.ts';
import { Spellings } from '../ingest/spellings.ts';
import { tenantKey, tenantOfRecord } from './scopes/tenancy.ts';

const NO_TENANT = new Rejection(
  'missing_tenant',
  'the record removes an event, and does not say whose: its key must be TENANT/ID, or have a field for each',
);

/** What a data set knows of an id: that an event has it, or only that one had it or was deleted by it. */
export type IdState = (id: string) => 'live' | 'remembered' | undefined;

/**
 * Says which id a key or a deletion stands for. That depends on the record alone, so replicas agree. Only where a key
 * can be read in several ways, as `1234` can be text or a 32-bit integer, does an id that is in use decide.
 */
export class IdMatcher {
  private readonly definition: Definition;
  private readonly keys: KeyReader;
  private readonly spellings: Spellings;

  constructor(definition: Definition) {
    this.definition = definition;
    this.keys = new KeyReader(definition);
    this.spellings = new Spellings(definition);
  }

  /** The id of an event whose record has none. `complete` adds the record's tenant to an id. */
  idOfEvent(record: KeyedRecord, stateOf: IdState, complete: (id: string) => string): string | undefined {
    const { ids, text } = this.idsOfKey(record);
    const likeliest = ids.at(0) ?? text;
    return text !== undefined && text !== likeliest && stateOf(complete(text)) === 'live' ? text : likeliest;
  }

  /** The id that a deletion removes, with its tenant. `writer` is the tenant of the token that posted it. */
  idToRemove(removal: Removal, record: KeyedRecord, stateOf: IdState, writer?: string): string | Rejection {
    const { id: idName, tenant: tenantName } = this.definition;
    if (idName === undefined) return NO_ID;
    const attributes = this.spellings.apply(attributesOf(removal.row));
    const own = readId(idName, valueAt(removal.row, attributes, idName));
    if (isRejection(own) || (own !== undefined && tenantName === undefined)) return own;

    const { ids, text, unlikely = [] } = this.idsOfKey(record);
    const all = text === undefined ? ids : [text, ...ids];
    let candidates = ids;
    if (tenantName !== undefined) {
      // The key comes first: unless a table logs whole rows, `before` has placeholders outside the primary key.
      const keyed = all.find((id) => id.includes('/') && id.slice(id.indexOf('/') + 1) === own);
      const tenant = tenantOfRecord(attributes, tenantName) ?? writer;
      if (own !== undefined) return keyed ?? (tenant === undefined ? NO_TENANT : tenantKey(tenant, own));
      const prefix = tenant === undefined ? '' : tenantKey(tenant, '');
      candidates = ids.map((id) => (id.startsWith(prefix) ? id : prefix + id)).filter((id) => id.includes('/'));
    }
    const state = text === undefined ? undefined : stateOf(text);
    if (text !== undefined && state === 'live') return text;
    const id = candidates.find(stateOf) ?? unlikely.find(stateOf) ?? candidates.at(0) ?? (state && text);
    return id ?? (ids.length > 0 ? NO_TENANT : unmatched(idName, record, text));
  }

  private idsOfKey(record: KeyedRecord): Omit<KeyReadings, 'readings'> & { ids: string[] } {
    const { readings, text, unlikely } = this.keys.read(record);
    return {
      text,
      unlikely,
      ids: readings.map(({ id, tenant }) => (tenant === undefined ? id : tenantKey(tenant, id))),
    };
  }
}

/** The key is not quoted, since with tenants it may be anyone's. */
function unmatched(idName: string, { key }: KeyedRecord, text: string | undefined): Rejection {
  const kind = text === undefined || text.includes('\0') ? `, which is ${key?.length ?? 0} bytes of binary,` : '';
  const cause = key?.length ? `its key${kind} gives none` : 'it has no key';
  return new Rejection('missing_id', `the record removes an event, but lacks ${quote(idName)}, the "id", and ${cause}`);
}
