import { positionPairs } from '../names.ts';

const TOKEN = /"((?:[^"\\]|\\.)*)"?(\s*:)?|[[\]{}]/g;
/** What APIs wrap their lists in. */
const WRAPPER = /^\{\s*"(data|events|features|items|records|results|rows)"\s*:\s*\[\s*[{\]]/;

function namesPlace(keys: Iterable<string>): boolean {
  const names = [...keys];
  return names.includes('geometry') || positionPairs(names).length > 0;
}

/**
 * The key of the list that holds the events, if the object that starts the text is only their wrapper: it is a
 * FeatureCollection, or the list's items name a position and it does not.
 */
export function findListKey(text: string): string | undefined {
  const ownKeys = new Set<string>();
  const keysByList = new Map<string, Set<string>>();
  let [depth, member] = [0, ''];
  let listKeys: Set<string> | undefined;
  for (const [token, string, colon] of text.matchAll(TOKEN) as Iterable<[string, string?, string?]>) {
    if (token === '{' || token === '[') {
      if (++depth === 2 && token === '[') keysByList.set(member, (listKeys = new Set()));
    } else if (string === undefined) {
      if (--depth === 0) break;
      if (depth === 1) listKeys = undefined;
    } else if (colon) {
      if (depth === 1) member = string;
      // Details of a request, such as the centre of a search, are nested and say nothing of the wrapper.
      (depth === 1 ? ownKeys : listKeys)?.add(string);
    } else if (depth === 1 && member === 'type' && /^\s*FeatureCollection\s*$/i.test(string)) return 'features';
  }
  if (namesPlace(ownKeys)) return undefined;
  return [...keysByList].find(([, keys]) => namesPlace(keys))?.[0] ?? WRAPPER.exec(text)?.[1];
}
