import type { Box } from '../../client-sdk/index.ts';
import type { Pair } from '../map/mercator.ts';
import { isBox } from '../state/route.ts';

/** What a dashboard shows to the others in its room. Positions are in the data's coordinates. */
export interface Presence {
  cursor?: Pair;
  view?: Box;
  /** The control in this member's hand: `window`, `within`, or `where.` and a field. */
  holding?: string;
}

const isPair = (value: unknown): value is Pair =>
  Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);

/** Any program may join a room and show anything, so only the parts that make sense are kept. */
export function readPresence(given: unknown): Presence {
  const { cursor, view, holding } = Object(given) as Record<string, unknown>;
  return {
    cursor: isPair(cursor) ? cursor : undefined,
    view: isBox(view) ? view : undefined,
    holding: typeof holding === 'string' ? holding : undefined,
  };
}

export function initialsOf(name: string): string {
  const words = name.trim().split(/\s+/);
  const firstLetter = (word: string): string => Array.from(word).at(0) ?? '';
  return [words[0], ...words.slice(1).slice(-1)].map(firstLetter).join('').toUpperCase();
}

/** Black or white, whichever reads better on `#rrggbb`. */
export function inkOn(color: string): string {
  const [red, green, blue] = [1, 3, 5].map((at) => (parseInt(color.slice(at, at + 2), 16) / 255) ** 2.2);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.18 ? '#000' : '#fff';
}
