const LOCALE = 'en-US';
const whole = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 0 });
const plain = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 10 });
const ungrouped = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 10, useGrouping: false });
const rounded = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 3 });
const compact = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 4, notation: 'compact' });

export const formatCount = (count: number): string => whole.format(count);

/** Three significant digits. */
export const formatRough = (value: number): string => rounded.format(value);

/** A field's value in full. Four digits get no separator, since they are often a year. */
export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-5)) return Number(value.toPrecision(6)).toExponential();
  return (size < 10_000 ? ungrouped : plain).format(value + 0);
}

/** For axes and legends: `250K`, `1.5M`, but never so short that it says another number. */
export function formatShort(value: number): string {
  const size = Math.abs(value);
  const isExact = Number(value.toPrecision(4)) === value;
  return size >= 10_000 && size < 1e15 && isExact ? compact.format(value) : formatNumber(value);
}

export function formatPercent(share: number): string {
  if (share > 0 && share < 0.01) return '<1%';
  return share > 0.99 && share < 1 ? '>99%' : `${Math.round(share * 100)}%`;
}

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${Math.round(bytes)} B`;
  return bytes < 1e6 ? `${formatRough(bytes / 1000)} kB` : `${formatRough(bytes / 1e6)} MB`;
}

export function formatLength(length: number, isPlanar: boolean): string {
  if (isPlanar) return `${formatRough(length)} ${length === 1 ? 'unit' : 'units'}`;
  return length < 1000 ? `${formatRough(length)} m` : `${formatRough(length / 1000)} km`;
}

export function formatArea(area: number, isPlanar: boolean): string {
  if (isPlanar) return `${formatRough(area)} units²`;
  return area < 1e5 ? `${formatRough(area)} m²` : `${formatRough(area / 1e6)} km²`;
}

export function formatPosition([x, y]: readonly number[], isPlanar: boolean): string {
  if (isPlanar) return [x, y].map((value) => formatNumber(Number(value.toPrecision(7)))).join('; ');
  return `${Math.abs(y).toFixed(4)}° ${y < 0 ? 'S' : 'N'}, ${Math.abs(x).toFixed(4)}° ${x < 0 ? 'W' : 'E'}`;
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** The nearest of 1, 1.5, 2, 2.5, 3, 4, 5, 6 and 8 times a power of ten. */
export function nearestRound(value: number): number {
  if (value === 0) return 0;
  const [digits, power] = Math.abs(value).toExponential().split('e').map(Number);
  const distance = (step: number): number => Math.abs(Math.log(step / digits));
  const best = [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10].reduce((a, b) => (distance(a) <= distance(b) ? a : b));
  return Math.sign(value) * Number(`${best}e${power}`);
}

/** The nearest multiple, without the stray digits of binary arithmetic. */
export const snapTo = (value: number, step: number): number =>
  Number((Math.round(value / step) * step).toPrecision(15)) + 0;

export const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));
