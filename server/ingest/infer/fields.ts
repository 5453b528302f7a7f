import type { Definition, FieldType } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import type { Origin, Diagnostics } from '../resolved.ts';
import { toText, type DecimalMark } from '../values.ts';
import type { ColumnProfile } from './column.ts';
import { listed, needsSetting, setting } from './needs.ts';

type Columns = ReadonlyMap<string, ColumnProfile>;

/** The type of each attribute. A stream's attribute that has had no value yet waits for its first. */
export function inferFields(columns: Columns, origin: Origin, { notes, warnings }: Diagnostics): [string, FieldType][] {
  const fields: [string, FieldType][] = [];
  for (const [name, column] of columns) {
    const { numbers, booleans, words, lists, code, examples } = column;
    const type = column.type() ?? (origin === 'file' && lists === 0 ? 'string' : undefined);
    if (type) fields.push([name, type]);
    else if (lists > 0) notes.push(`${quote(name)} holds lists, which are not stored.`);
    if (type !== 'string') continue;
    if (code !== undefined) {
      if (numbers > words) notes.push(`${quote(name)} is text, to keep codes such as ${quote(code)}.`);
    } else if (words === 0) {
      if (numbers + booleans > 0)
        notes.push(`${quote(name)} is text, because its values are in quotes or of mixed types.`);
    } else if (numbers >= words || [...examples].every(isQuantity)) {
      warnings.push(`${quote(name)} is text, not numbers, because of values such as ${listed([...examples])}.`);
    }
  }
  return fields;
}

function isQuantity(text: string): boolean {
  return /^[-+]?\d[\d.,]*(?: [\p{L}°/]{1,5}| ?(?:%|°[CF]?|k?m|kg))$/u.test(text);
}

/** Says which values will be kept as text among numbers or booleans. */
export function warnOfStrays(columns: Columns, fields: Record<string, FieldType>, { warnings }: Diagnostics): void {
  for (const [name, type] of Object.entries(fields)) {
    const column = columns.get(name);
    if (!column || type === 'string') continue;
    if (column.sentinel !== undefined) {
      warnings.push(`${quote(name)} holds ${column.sentinel}, which is stored as a number but may stand for none.`);
    }
    const booleans = type === 'number' ? column.booleans : 0;
    const strays = column.words + booleans;
    if (strays === 0) continue;
    const count = strays === 1 ? '1 value' : `${strays} values`;
    const examples = column.words > 0 ? listed([...column.examples]) : 'true or false';
    warnings.push(`${quote(name)} holds ${type}s, apart from ${count} such as ${examples} that will be kept as text.`);
  }
}

/** Values are stored as they were written, so `Kent` and `KENT.` would be counted apart. */
export function warnOfLookalikes(columns: Columns, fields: Record<string, FieldType>, { warnings }: Diagnostics): void {
  for (const [name, { categories = [] }] of columns) {
    if (fields[name] !== 'string') continue;
    const byLook = new Map<string, Set<string>>();
    for (const category of categories) {
      const text = toText(category) ?? '';
      const look = text.normalize('NFKC').toLowerCase().replace(/\.$/, '').replaceAll('’', "'");
      byLook.set(look, (byLook.get(look) ?? new Set<string>()).add(text));
    }
    const alike = [...byLook.values()].find(({ size }) => size > 1);
    if (alike) warnings.push(`${quote(name)} has values that look alike and are kept apart: ${listed([...alike])}.`);
  }
}

/** The text columns in which `NA` or a dash stands for no value: those with no other word as short, such as `EU`. */
export function inferGaps(
  columns: Columns,
  fields: Record<string, FieldType>,
  origin: Origin,
  { notes }: Diagnostics,
): string[] {
  const names: string[] = [];
  for (const [name, { gap, hasShortWords, words, numbers }] of columns) {
    if (gap === undefined || fields[name] !== 'string') continue;
    const isCode = hasShortWords || (origin === 'stream' && words + numbers === 0);
    notes.push(`In ${quote(name)}, ${quote(gap)} is ${isCode ? 'kept, since it may be a code' : 'a missing value'}.`);
    if (!isCode) names.push(name);
  }
  return names;
}

/**
 * Settles what `1,234` means in each numeric column: by the column's other values, or else by the other columns.
 * `degreesMark` is the mark of the longitudes, which have no thousands to confuse it with.
 */
export function inferDecimalMarks(
  numeric: Columns,
  degreesMark: DecimalMark | undefined,
  { notes, warnings }: Diagnostics,
): Pick<Definition, 'decimalMark'> & { commaColumns: string[] } {
  const ofColumns = [...numeric.values()].map((column) => column.decimalMark());
  const shown = new Set([degreesMark, ...ofColumns]);
  const mixed = shown.has('.') && shown.has(',');
  const usual = mixed ? undefined : shown.has(',') ? ',' : shown.has('.') ? '.' : undefined;
  const commaColumns: string[] = [];
  for (const [name, column] of numeric) {
    const mark = column.decimalMark() ?? usual;
    const doubtful = column.twoWay[','] ?? (mixed ? column.twoWay['.'] : undefined);
    if (!mark && doubtful !== undefined) {
      throw needsSetting(
        `${quote(doubtful)} in ${quote(name)} may have decimals or thousands`,
        `${setting('decimalMark')} to "." or ","`,
      );
    }
    const grouped = mark && !column.decimalMark() ? column.twoWay[mark === '.' ? ',' : '.'] : undefined;
    if (grouped !== undefined) {
      const finding = `${quote(grouped)} in ${quote(name)} is taken to have thousands`;
      // Coordinates are often pasted in from elsewhere, with a mark of their own.
      if (ofColumns.includes(mark)) notes.push(`${finding}, as the other columns show.`);
      else
        warnings.push(`${finding}, going by the coordinates alone. If it has decimals, set ${setting('decimalMark')}.`);
    }
    if (mark === ',') commaColumns.push(name);
  }
  if (usual === ',') {
    notes.push('Numbers have a decimal comma.');
    return { decimalMark: ',', commaColumns: [] };
  }
  if (commaColumns.length > 0) notes.push(`The numbers in ${listed(commaColumns)} have a decimal comma.`);
  return { commaColumns };
}
