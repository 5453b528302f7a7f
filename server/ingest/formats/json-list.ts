import { HullstreamError } from '../../../protocol/errors.ts';
import { unknownName } from '../../../protocol/suggest.ts';
import { choice, listed, needsChoice, setting } from '../infer/needs.ts';
import { positionPairs } from '../names.ts';
import type { ReadContext } from './format.ts';
import { COLUMNS_KEY, columnsBeside, type Column } from './json-columns.ts';
import { JsonOutliner, memberValue, type Outline } from './json-outline.ts';

/** What APIs call their lists. */
const USUAL_KEY = /^(?:data|events|features|items|records|results|rows|values)$/;
/** Keys that may hold a position, though they name no pair of axes. */
const PLACE_KEY = /^(?:the_|geo_?)?(?:loc|pos(?:ition|$)|geo|coord|point|gps|wkt|where|lat|lon|lng)/i;
const CRS_KEYS = ['crs', 'spatialReference'];
const EVERY_LIST = '*';
const LISTS_OFFERED = 10;
/** So many members show whether an object holds events by their ids. */
const IDS_EXAMINED = 20;

type Text = AsyncIterable<string> | Iterable<string>;

/** Where a document keeps events. */
export interface EventList {
  /** The keys that lead there from the top, as they are written. */
  path: string[];
  /** They are the members of an object, each under its id, and not the items of a list. */
  isKeyed: boolean;
  /** Each event's `$list`, where several lists are read. */
  name?: string;
  columns?: Column[];
  /** The coordinate system that the document declares. */
  crs?: unknown;
}

function nameOf({ path }: Outline): string {
  const written = path.join('.');
  try {
    return JSON.parse(`"${written}"`) as string;
  } catch {
    return written;
  }
}

const placed = new WeakMap<Outline, boolean>();

function namesPlace(outline: Outline): boolean {
  const { keys } = outline;
  const names = placed.get(outline) ?? (keys.has('geometry') || positionPairs([...keys]).length > 0);
  placed.set(outline, names);
  return names;
}

const isWithin = (outer: Outline, { path }: Outline): boolean => outer.path.every((key, level) => path[level] === key);
const hasUsualKey = ({ path }: Outline): boolean => USUAL_KEY.test(path[path.length - 1]);
/** It describes the document or its columns. */
const isAboutData = (list: Outline): boolean =>
  !namesPlace(list) && list.path.some((key) => COLUMNS_KEY.test(key) || key === 'metadata');

/** Two members may be one event's start and end, unless their keys look like ids. */
function holdsEventsByKey({ isList, keys, members }: Outline): boolean {
  const ids = isList ? [] : [...keys].slice(0, IDS_EXAMINED);
  if (ids.length < (ids.every((key) => /^\d+$|\d.{11}|.{11}\d/.test(key)) ? 1 : 3)) return false;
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

/** Lists of objects or of arrays, and the outermost objects that hold events by their ids. */
function listsIn({ outlines, isAlone }: JsonOutliner): Outline[] {
  const found = new Set<Outline>();
  const isInFound = (outline?: Outline): boolean => !!outline && (found.has(outline) || isInFound(outline.parent));
  for (const each of outlines) {
    if (!isInFound(each) && (each.holds ?? (isAlone && holdsEventsByKey(each)))) found.add(each);
  }
  return [...found];
}

/** The lists that could be the events, if the top object is only their wrapper. */
function candidatesIn({ outlines, isAlone }: JsonOutliner, lists: Outline[], { given }: ReadContext): Outline[] {
  const [top] = outlines;
  const type = memberValue(top, 'type');
  const isCollection = typeof type === 'string' && /^\s*FeatureCollection\s*$/i.test(type);
  const features = top.members.get('features');
  if (isCollection && features) return [features];
  if (namesPlace(top)) {
    if (isAlone) refuseColumns(top);
    return [];
  }
  const data = lists.filter((list) => !isAboutData(list));
  const tables = data.filter((list) => list.holds === 'arrays' && columnsBeside(list));
  const sure = [
    ...data.filter((list) => list.holds !== 'arrays' && (!list.isList || namesPlace(list))),
    ...(tables.some(hasUsualKey) ? tables.filter(hasUsualKey) : tables),
  ];
  const hinted = data.filter((list) => !sure.includes(list) && [...list.keys].some((key) => PLACE_KEY.test(key)));
  // Details of a request, such as the centre of a search, are nested and say nothing of the wrapper.
  const isNear = (list: Outline): boolean => list.path.length === 1 && list.isList;
  if (sure.some((list) => isNear(list) && (isAlone || list.holds === 'objects' || hasUsualKey(list)))) {
    return [...sure, ...hinted];
  }
  const first = top.members.get([...top.keys][0]);
  const startsAsWrapper = first?.isList && hasUsualKey(first) && (first.holds === 'objects' || first.items === 0);
  if (startsAsWrapper) return [...new Set([...sure, ...hinted, ...(sure.length > 0 ? [] : [first])])];
  if (!isAlone) return [];

  // A place beside a deep list is that of one event, whose list it is.
  const keyed = sure.filter(({ isList }) => !isList);
  const beside = outlines.filter((each) => !each.isList && !keyed.some((list) => isWithin(list, each)));
  if (beside.some(namesPlace)) return [];
  if (sure.length > 0) return [...sure, ...hinted];

  // No name shows where the positions are. The lists are the events unless the object may have a position of its own.
  const mayBeEvent =
    top.keys.has('coordinates') ||
    (given.lon === undefined
      ? beside.some(({ keys, members }) => [...keys].some((key) => PLACE_KEY.test(key) && !members.get(key)?.holds))
      : top.keys.has(given.lon) || top.keys.has(given.lon.split('.')[0]));
  const likely = data.filter((list) => hasUsualKey(list) || hinted.includes(list));
  return mayBeEvent
    ? []
    : likely.length > 0
      ? likely
      : data.filter(({ holds, items }) => holds === 'arrays' || items > 1);
}

/** Lists that have the same keys are parts of one table, as a workbook's sheets may be. */
function areAlike(lists: Outline[]): boolean {
  const shapes = lists.map(({ holds, keys }) => (holds === 'objects' ? [...keys].sort().join() : undefined));
  return shapes.every((shape) => shape !== undefined && shape === shapes[0]);
}

function namedList(all: Outline[], { given: { list: name }, origin }: ReadContext): Outline | undefined {
  if (name === undefined || name === EVERY_LIST) return undefined;
  const found = all.find((each) => each.parent && nameOf(each) === name);
  // A stream's producers may send plain events too.
  if (found ?? origin === 'stream') return found;
  const known = all.filter(({ holds }) => holds).map(nameOf);
  throw new HullstreamError('bad_definition', `${setting('list')}: ${unknownName('list', name, known)}`);
}

function chooseLists(outliner: JsonOutliner, reading: ReadContext): { chosen: Outline[]; others: Outline[] } {
  const lists = listsIn(outliner);
  const named = namedList(outliner.outlines, reading);
  if (named) return { chosen: [named], others: [] };

  const chosen = candidatesIn(outliner, lists, reading);
  const isCut = ({ parent }: Outline): boolean => !!parent && (parent.isCut ?? isCut(parent));
  if (chosen.some(isCut) || (chosen.length > 0 && lists.some((list) => list.isCut && list.keys.size === 0))) {
    throw new HullstreamError(
      'bad_file',
      `the JSON has too many lists or keys to find its events among; save them as one list, or set ${setting('list')}`,
    );
  }
  if (chosen.length > 1 && reading.given.list !== EVERY_LIST && !areAlike(chosen)) {
    const size = ({ isList, items, keys }: Outline): number => (isList ? items : keys.size);
    const longest = chosen.toSorted((a, b) => size(b) - size(a)).slice(0, LISTS_OFFERED);
    throw needsChoice(`the JSON has ${chosen.length} lists that could be the events`, [
      ...longest.map((list) => choice({ list: nameOf(list) }, `${size(list)} rows`)),
      choice({ list: EVERY_LIST }, 'all of them'),
    ]);
  }
  return { chosen, others: lists.filter((list) => !chosen.includes(list) && !isAboutData(list)) };
}

/** What the nearest object round a list declares. */
function crsOf({ parent }: Outline): unknown {
  if (!parent) return undefined;
  if (CRS_KEYS.some((key) => parent.values.get(key)?.length === 2)) {
    throw new HullstreamError('bad_file', 'its collections declare different coordinate systems; load each by itself');
  }
  return CRS_KEYS.map((key) => memberValue(parent, key)).find((crs) => crs !== undefined) ?? crsOf(parent);
}

async function outline(text: Text, mergesAll: boolean): Promise<JsonOutliner> {
  const outliner = new JsonOutliner(
    (key, first) => CRS_KEYS.includes(key) || (first === '[' ? COLUMNS_KEY.test(key) : key === 'type' && first === '"'),
    mergesAll,
  );
  for await (const piece of text) {
    outliner.push(piece);
    if (outliner.isDone) break;
  }
  return outliner;
}

/**
 * Where the events are, if the object that starts the text is only their wrapper. A wrapper is read to its end, since
 * a second list, the names of the columns or a coordinate system may come after the events.
 */
export async function findEventLists(text: () => Text, reading: ReadContext): Promise<EventList[]> {
  const first = await outline(text(), false);
  if (first.outlines.length === 0) return [];
  let { chosen, others } = chooseLists(first, reading);
  if (chosen.length > 0 && !first.isAlone) {
    const merged = chooseLists(await outline(text(), true), reading);
    if (merged.chosen.length > 0) ({ chosen, others } = merged);
  }
  const { notes, warnings } = reading.diagnostics;
  if (chosen.length > 1)
    notes.push(`The events of ${listed(chosen.map(nameOf))} are read, with their list as "$list".`);
  const unread = chosen.length > 0 ? others : others.filter(namesPlace);
  if (unread.length > 0 && (chosen.length > 0 || first.isAlone)) {
    const read = chosen.length > 0 ? `The events are those of ${listed(chosen.map(nameOf))}` : 'The JSON is one event';
    const mayHoldEvents = unread.some((list) => list.holds === 'arrays' || namesPlace(list));
    (mayHoldEvents ? warnings : notes).push(
      `${read}. To read ${listed(unread.map(nameOf))} instead, set ${setting('list')}.`,
    );
  }
  return chosen.map((list) => ({
    path: list.path,
    isKeyed: !list.isList,
    name: chosen.length > 1 ? nameOf(list) : undefined,
    columns: list.holds === 'arrays' ? columnsBeside(list) : undefined,
    crs: crsOf(list),
  }));
}
