import type { Box, Query } from '../../client-sdk/index.ts';

/** All that a link says. It lies in the fragment, which no server or proxy sees, logs or limits in length. */
export interface Route {
  dataset?: string;
  room?: string;
  query?: Query;
  view?: Box;
  hidden?: string[];
  /** Set if the link had a query that is not a JSON object. */
  isDamaged?: boolean;
}

export function isBox(value: unknown): value is Box {
  if (!Array.isArray(value) || value.length !== 4 || !value.every(Number.isFinite)) return false;
  const [west, south, east, north] = value as number[];
  return west < east && south < north;
}

function readQuery(text: string): Query | undefined {
  try {
    const query: unknown = JSON.parse(text);
    return query instanceof Object && !Array.isArray(query) ? query : undefined;
  } catch {
    return undefined;
  }
}

export function readRoute(fragment: string): Route {
  const parts = new URLSearchParams(fragment.replace(/^#/, ''));
  const text = parts.get('query');
  const query = text === null ? undefined : readQuery(text);
  const view = parts.get('view')?.split(',').map(Number);
  return {
    dataset: parts.get('dataset') || undefined,
    room: parts.get('room') || undefined,
    query,
    view: isBox(view) ? view : undefined,
    hidden: parts.getAll('hide'),
    isDamaged: text !== null && !query,
  };
}

/** As many digits as tell a thousandth of the box's width. */
function writeBox(box: Box): string {
  const places = Math.min(20, Math.max(0, 3 - Math.floor(Math.log10(box[2] - box[0]))));
  return box.map((value) => Number(value.toFixed(places))).join();
}

export function writeRoute({ dataset, room, query, view, hidden = [] }: Route): string {
  const parts = [
    ['dataset', dataset],
    ['room', room],
    // The viewport follows from the view and the size of the window.
    ['query', query && JSON.stringify({ ...query, viewport: undefined })],
    ...hidden.map((name) => ['hide', name]),
    ['view', view && writeBox(view)],
  ];
  const escape = (text: string): string => encodeURIComponent(text).replace(/%(2C|3A|24)/g, decodeURIComponent);
  return `#${parts.flatMap(([key, value]) => (value === undefined ? [] : [`${key}=${escape(value)}`])).join('&')}`;
}
