import { isRecord } from '../../../protocol/objects.ts';
import { memberValue, type Outline } from './json-outline.ts';

/** The keys under which APIs describe the columns of rows that are arrays. */
export const COLUMNS_KEY = /^(?:col(?:umn)?s|column_?(?:names|headers)|fields|field_?names|headers?|meta|schema)$/i;
const NAME_KEYS = ['fieldName', 'name', 'id', 'text', 'title', 'label'];

export interface Column {
  name: string;
  /** Socrata's own record of a row, such as `:created_at`, which its CSV leaves out too. */
  isHidden?: boolean;
  /** The names of the items of a cell that is an array, as Socrata's locations are. */
  parts?: string[];
}

function toColumn(entry: unknown): Column | undefined {
  if (typeof entry === 'string' || typeof entry === 'number') return { name: String(entry) };
  if (!isRecord(entry)) return undefined;
  const name = NAME_KEYS.map((key) => entry[key]).find((value) => typeof value === 'string');
  if (name === undefined) return undefined;
  const parts = Array.isArray(entry.subColumnTypes) ? entry.subColumnTypes.map(String) : undefined;
  return { name, isHidden: 'fieldName' in entry && name.startsWith(':'), parts };
}

/** The columns that a document describes beside a list of arrays: next to it, or under `schema`, `meta` or the like. */
export function columnsBeside({ parent }: Outline): Column[] | undefined {
  const described = ['schema', 'meta', 'metadata'].map((key) => parent?.members.get(key));
  for (const holder of [parent, ...described, parent?.members.get('meta')?.members.get('view')]) {
    for (const key of holder?.values.keys() ?? []) {
      const entries = COLUMNS_KEY.test(key) ? memberValue(holder, key) : undefined;
      const columns = Array.isArray(entries) ? entries.map(toColumn) : [];
      if (columns.length > 1 && columns.every((column) => column !== undefined)) return columns;
    }
  }
  return undefined;
}
