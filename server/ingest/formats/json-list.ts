import { HullstreamError } from '../../../protocol/errors.ts';
import { positionPairs } from '../names.ts';

const TOKEN = /"((?:[^"\\]|\\.)*)"?(\s*:)?|[[\]{}]/g;
/** What APIs wrap their lists in. */
const WRAPPER = /^\{\s*"(data|events|features|items|records|results|rows)"\s*:\s*\[\s*[{\]]/;
const DEEPEST_WRAPPER = 4;

/** Where a document keeps its events. */
export interface EventList {
  /** The keys that lead there from the top. */
  path: string[];
  /** They are the members of an object, each under its id, and not the items of a list. */
  isKeyed?: true;
}

/** The outline of an object or a list, as far as the text goes. */
interface Outline {
  path: string[];
  isList: boolean;
  /** Of a list, the keys at any depth in it. */
  keys: Set<string>;
  /** An object's members that are objects or lists. */
  members: Map<string, Outline>;
  isCollection?: boolean;
  isClosed?: boolean;
}

function namesPlace({ keys }: Outline): boolean {
  return keys.has('geometry') || positionPairs([...keys]).length > 0;
}

/** The object that starts the text and then those within it, and whether it is the only one. */
function outlinesOf(text: string): { outlines: Outline[]; isAlone: boolean } {
  const outlines: Outline[] = [];
  const open: Outline[] = [];
  let member = '';
  for (const match of text.matchAll(TOKEN)) {
    const [token, string, colon] = match as unknown as [string, string?, string?];
    const inner = open.at(-1);
    if (token === '{' || token === '[') {
      if (inner && (inner.isList || open.length > DEEPEST_WRAPPER)) open.push(inner);
      else {
        const path = inner ? [...inner.path, member] : [];
        const outline: Outline = { path, isList: token === '[', keys: new Set(), members: new Map() };
        inner?.members.set(member, outline);
        open.push(outline);
        outlines.push(outline);
      }
    } else if (string === undefined) {
      open.pop();
      if (inner && inner !== open.at(-1)) inner.isClosed = true;
      if (open.length === 0) return { outlines, isAlone: !/^[\s,]*\{/.test(text.slice(match.index + 1)) };
    } else if (colon) inner?.keys.add((member = string));
    else if (inner && !inner.isList && member === 'type')
      inner.isCollection ||= /^\s*FeatureCollection\s*$/i.test(string);
  }
  return { outlines, isAlone: true };
}

/** Two members may be one event's start and end, unless their keys look like ids. */
function holdsEventsByKey({ isList, isClosed, keys, members }: Outline): boolean {
  // The text may stop within the last member.
  const ids = isClosed ? [...keys] : [...keys].slice(0, -1);
  if (isList || ids.length < (ids.every((key) => /^\d+$|\d.{11}|.{11}\d/.test(key)) ? 1 : 3)) return false;
  return ids.map((key) => members.get(key)).every((member) => member && !member.isList && namesPlace(member));
}

/** What pandas writes by default would be read as one event. */
function refuseColumns({ keys, members }: Outline): void {
  const pair = positionPairs([...keys]).at(0);
  const columns = pair ? [members.get(pair.lon), members.get(pair.lat)] : [undefined];
  if (!columns.every((column) => column && (column.isList || [...column.keys].every((key) => /^\d/.test(key))))) return;
  throw new HullstreamError(
    'bad_file',
    'the JSON has an entry for each column, and not for each event; save it as records, in pandas with orient="records"',
  );
}

/**
 * Where the events are, if the object that starts the text is only their wrapper: it is a FeatureCollection, or they
 * name a position and it does not.
 */
export function findEventList(text: string): EventList | undefined {
  const { outlines, isAlone } = outlinesOf(text);
  const [top] = outlines;
  if (top.isCollection) return { path: ['features'] };
  if (namesPlace(top)) {
    if (isAlone) refuseColumns(top);
    return undefined;
  }
  // Details of a request, such as the centre of a search, are nested and say nothing of the wrapper.
  const lists = outlines.filter((each) => each.isList && namesPlace(each));
  const near = lists.find(({ path }) => path.length === 1)?.path ?? WRAPPER.exec(text)?.slice(1);
  if (near) return { path: near };
  if (!isAlone) return undefined;
  const keyed = outlines.find(holdsEventsByKey);
  const isOutside = ({ path }: Outline): boolean => !keyed?.path.every((key, level) => path[level] === key);
  // A place beside a deep list is that of one event, whose list it is.
  if (outlines.some((each) => !each.isList && isOutside(each) && namesPlace(each))) return undefined;
  if (keyed) return { path: keyed.path, isKeyed: true };
  return lists.length > 0 ? { path: lists[0].path } : undefined;
}
