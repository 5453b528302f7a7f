import { formatLength, formatRough, nearestRound } from '../format/numbers.ts';
import type { Survey } from '../survey/survey.ts';
import { lengthStops, stopsFrom } from './lengths.ts';

// A setting that is one number, or several for a nested family of shapes.

export type Series = number | readonly number[];

/** What the numbers of a series measure. */
export interface Quantity {
  /** For a slider. */
  stops: readonly number[];
  /** The least above 0 that a query may name. */
  least: number;
  format: (value: number) => string;
  /** Loses no digit, unlike `format`. */
  write: (value: number) => string;
  /** NaN for what is no such quantity. */
  read: (word: string) => number;
}

export const MOST_MEMBERS = 16;

export const RATIOS: Quantity = {
  stops: [0, ...stopsFrom(0.002, 90).filter((stop) => stop < 1), 1],
  least: 0,
  format: formatRough,
  write: String,
  read: (word) => (Number(word) >= 0 && Number(word) <= 1 ? Number(word) : NaN),
};

function readMetres(word: string): number {
  if (!word.endsWith('km')) return word === 'm' ? NaN : Number(word.replace(/m$/, ''));
  return word === 'km' ? NaN : Number((1000 * Number(word.slice(0, -2))).toPrecision(15));
}

export function lengthsOf(survey: Survey): Quantity {
  const { isPlanar, resolution } = survey;
  return {
    stops: lengthStops(survey),
    least: resolution,
    format: (length) => formatLength(length, isPlanar),
    write(length) {
      if (isPlanar) return String(length);
      return length >= 1000 && length % 10 === 0 ? `${length / 1000} km` : `${length} m`;
    },
    read: isPlanar ? Number : readMetres,
  };
}

/** Ascending, and each once. A query may give them in any order. */
export const membersOf = (series: Series): number[] => [...new Set([series].flat())].sort((a, b) => a - b);

export const writeSeries = (series: readonly number[], { write }: Quantity): string => series.map(write).join(', ');

/** Undefined if the text is anything but a few such quantities. */
export function readSeries(text: string, { read }: Quantity): number[] | undefined {
  const words = text.toLowerCase().replace(/\s+(?=k?m\b)/g, '');
  const members = membersOf(
    words
      .split(/[\s,;]+/)
      .filter(Boolean)
      .map(read),
  );
  const areFit = members.every((member) => Number.isFinite(member) && member >= 0);
  return areFit && members.length > 0 && members.length <= MOST_MEMBERS ? members : undefined;
}

/** About half of a value, the value and twice it, within the slider's range. */
export function nestAround(value: number, { stops }: Quantity): number[] {
  const positive = stops.filter((stop) => stop > 0);
  const middle = Math.min(Math.max(value, positive[0] * 2), positive[positive.length - 1] / 2);
  return membersOf([middle / 2, middle, middle * 2].map(nearestRound));
}

/** The series in the same order and proportions, with another largest member, in as few digits as keep them apart. */
export function scaleSeries(series: readonly number[], largest: number, { least }: Quantity): number[] {
  const top = Math.max(...series);
  if (top === 0) return [largest];
  const scaled = series.map((member) => (member === 0 ? 0 : Math.max(least, (member / top) * largest)));
  for (let digits = 2; ; digits++) {
    const rounded = scaled.map((member) => Number(member.toPrecision(digits)));
    if (digits === 15 || new Set(rounded).size === new Set(scaled).size) return rounded;
  }
}
