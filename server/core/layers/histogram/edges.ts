/** An endless ascending row of round numbers. */
interface Ruler {
  mark(index: number): number;
  /** About the index of the last mark at or below the value. */
  near(value: number): number;
}

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const FIRST_MONDAY = 4 * DAY;
/** The Gregorian calendar repeats every 400 years. */
const CYCLE = { months: 4800, span: 146_097 * DAY, start: Date.UTC(2000, 0), startMonth: 2000 * 12 };
const CLOCK_SPANS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((amount) => amount * unit)),
  ...[1, 2, 3, 6, 12, 24, 48].map((hours) => hours * HOUR),
];

const finite = (value: number): number => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value));

/** Multiples of 1, 2 and 5 times each power of ten, from 10^`exponent` upwards. */
function* decimalRulers(exponent: number): Generator<Ruler, never> {
  for (let power = exponent; ; power++) {
    for (const digit of [1, 2, 5]) {
      // Read from text, so that an edge is the very double that a user writes as 0.3.
      const mark = (index: number): number => Number(`${index * digit}e${power}`);
      yield { mark, near: (value) => Math.floor(value / mark(1)) };
    }
  }
}

function spanRuler(span: number, origin = 0): Ruler {
  return { mark: (index) => origin + index * span, near: (time) => Math.floor((time - origin) / span) };
}

function monthRuler(months: number): Ruler {
  return {
    mark: (index) => {
      const month = index * months - CYCLE.startMonth;
      const cycles = Math.floor(month / CYCLE.months);
      return Date.UTC(2000, month - cycles * CYCLE.months) + cycles * CYCLE.span;
    },
    near: (time) => Math.floor((CYCLE.startMonth + ((time - CYCLE.start) / CYCLE.span) * CYCLE.months) / months),
  };
}

function* timeRulers(): Generator<Ruler, never> {
  for (const span of CLOCK_SPANS) yield spanRuler(span);
  for (const weeks of [1, 2]) yield spanRuler(weeks * 7 * DAY, FIRST_MONDAY);
  for (const months of [1, 2, 3, 6]) yield monthRuler(months);
  for (const years = decimalRulers(0); ;) yield monthRuler(12 * years.next().value.mark(1));
}

function markAtOrBelow(ruler: Ruler, value: number): number {
  let index = ruler.near(value);
  while (ruler.mark(index) > value) index--;
  while (ruler.mark(index + 1) <= value) index++;
  return index;
}

/** The marks round the data on the first ruler that needs no more than `bins` bins. */
function fittingEdges(rulers: Iterator<Ruler, never>, least: number, most: number, bins: number): Float64Array {
  for (;;) {
    const ruler = rulers.next().value;
    const first = markAtOrBelow(ruler, least);
    const needed = markAtOrBelow(ruler, most) - first + 1;
    // A mark that all rulers share may lie inside the data, so a single bin may have to span two.
    if (needed > Math.max(bins, 2)) continue;
    const marks = Float64Array.from({ length: needed + 1 }, (_, i) => finite(ruler.mark(first + i)));
    return needed > bins ? Float64Array.of(marks[0], marks[2]) : marks;
  }
}

/** Round edges with `least` in the first bin and `most` in the last. Data that stays between them does not move them. */
export function roundEdges(least: number, most: number, bins: number, hasFractions: boolean): Float64Array {
  const magnitude = Math.max(-least, most);
  // No finer than doubles can tell apart, nor than could possibly fit.
  const finest = Math.max(magnitude * 1e-13, least < most ? (most / 2 - least / 2) / bins : magnitude / 10, 1e-300);
  const exponent = Math.floor(Math.log10(finest));
  return fittingEdges(decimalRulers(hasFractions ? exponent : Math.max(exponent, 0)), least, most, bins);
}

/** The same for times, in UTC: parts of a day, days, weeks from Monday, calendar months or years. */
export function roundTimeEdges(oldest: number, newest: number, bins: number): Float64Array {
  return fittingEdges(timeRulers(), oldest, newest, bins);
}

export function evenEdges(from: number, to: number, bins: number): Float64Array {
  const width = (to - from) / bins;
  return Float64Array.from({ length: bins + 1 }, (_, i) => {
    if (i === 0 || i === bins) return i === 0 ? from : to;
    // Rounding makes 0.30000000000000004 of 3 · 0.1, which would put 0.3 in the bin before.
    const edge = from + i * width;
    const places = 13 - Math.floor(Math.log10(Math.max(-from, to)));
    const tidy = places >= 0 && places <= 100 ? Number(edge.toFixed(places)) : edge;
    return Math.min(to, Math.abs(tidy - edge) < width * 1e-6 ? tidy : edge);
  });
}
