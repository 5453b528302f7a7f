import type { Steps } from '../../protocol/slices.ts';

/** Queries never change, so the text of a long list is worked out once. */
const LONG_TEXT = 4096;
const longLists = new WeakMap<readonly unknown[], string>();
const ITEMS_PER_SLICE = 2048;

function hasKeys(list: readonly unknown[]): boolean {
  for (let i = 0; i < list.length; i++) {
    const item = list[i];
    if (typeof item === 'object' && item !== null && (!Array.isArray(item) || hasKeys(item))) return true;
  }
  return false;
}

function listText(list: unknown[]): string {
  let text = longLists.get(list);
  if (text !== undefined) return text;
  if (hasKeys(list)) return `[${list.map(canonical).join()}]`;
  text = JSON.stringify(list);
  if (text.length > LONG_TEXT) longLists.set(list, text);
  return text;
}

function* spelling(list: readonly unknown[]): Steps<string> {
  const parts: string[] = [];
  const [first] = list;
  if (Array.isArray(first) && Array.isArray(first[0])) {
    for (const item of list) parts.push(yield* spelling(item as unknown[]));
  } else {
    for (let from = 0; from < list.length; from += ITEMS_PER_SLICE, yield) {
      parts.push(JSON.stringify(list.slice(from, from + ITEMS_PER_SLICE)).slice(1, -1));
    }
  }
  return `[${parts.join()}]`;
}

/** Makes `canonical` quick for a list that holds no map, and in which all items are equally deep. */
export function* spellingAhead(list: readonly unknown[]): Steps {
  const text = yield* spelling(list);
  if (text.length > LONG_TEXT) longLists.set(list, text);
}

/** JSON with sorted keys, so that values that mean the same have the same text. */
export function canonical(value: unknown): string {
  if (Array.isArray(value)) return listText(value);
  if (typeof value !== 'object' || value === null) return value === undefined ? 'null' : JSON.stringify(value);
  let members = '';
  for (const key of Object.keys(value).sort()) {
    const entry = (value as Record<string, unknown>)[key];
    if (entry !== undefined) members += `${members && ','}${JSON.stringify(key)}:${canonical(entry)}`;
  }
  return `{${members}}`;
}

/** The store also runs in browsers, behind the plain functions, whose queries have no long parts. */
const hashing = (globalThis as { process?: Partial<NodeJS.Process> }).process?.getBuiltinModule?.('node:crypto');
const digests = new WeakMap<object, string>();

/** Equal for equal parts of queries, and short, since each view's key has a copy. */
export function shortKey(part: object): string {
  const known = digests.get(part);
  if (known) return known;
  const text = canonical(part);
  if (!hashing || text.length <= LONG_TEXT) return text;
  const digest = `{${hashing.createHash('sha256').update(text).digest('base64')}}`;
  digests.set(part, digest);
  return digest;
}
