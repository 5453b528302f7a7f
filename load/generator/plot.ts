import type { Report, Second } from './report.ts';

const WIDTH = 900;
const [LEFT, RIGHT] = [64, 610];
const [HEADER_HEIGHT, PANEL_HEIGHT, PANEL_GAP] = [96, 220, 76];
const [INK, FAINT, GRID] = ['#1f2933', '#616e7c', '#e4e7eb'];
/** Okabe and Ito's, which the colour-blind can tell apart. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];

interface Axis {
  ticks: number[];
  /** From 0 to 1. */
  share(value: number): number;
}

interface Panel {
  title: string;
  read: (second: Second) => Partial<Record<string, number>>;
  axis: (values: number[]) => Axis;
  /** The figure for the whole run. */
  summary: (name: string) => string;
}

const escaped = (text: string): string => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const number = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
const at = (value: number): string => value.toFixed(1);
const text = (x: number, y: number, words: string, style = ''): string =>
  `<text x="${at(x)}" y="${at(y)}" ${style}>${escaped(words)}</text>`;

/** Round ticks from `low` to `high`. With `widens`, the axis runs on to the next one. */
function linear(low: number, high: number, widens: boolean): Axis {
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * ([1, 2, 5].find((factor) => (high - low) / (power * factor) <= 6) ?? 10);
  const end = widens ? step * Math.ceil(high / step) : high;
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(end / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step + 0);
  return { ticks, share: (value) => (value - low) / (end - low) };
}

function logarithmic(values: number[]): Axis {
  const low = Math.floor(Math.log10(Math.min(1, ...values)));
  const high = Math.ceil(Math.log10(Math.max(10, ...values)));
  const ticks = Array.from({ length: high - low + 1 }, (_, i) => 10 ** (low + i));
  return { ticks, share: (value) => (Math.log10(value) - low) / (high - low) };
}

/** A series is named "who: what". Each who has a colour, and its second series is dashed. */
function styleOf(name: string, { crowds, latencies }: Report): { colour: string; dashes: string } {
  const whoOf = (series: string): string => series.split(':')[0];
  const everyone = [...new Set([...Object.keys(crowds), ...Object.keys(latencies).map(whoOf)])];
  const isSecond =
    Object.keys(latencies)
      .filter((other) => whoOf(other) === whoOf(name))
      .indexOf(name) > 0;
  return { colour: COLOURS[everyone.indexOf(whoOf(name)) % COLOURS.length], dashes: isSecond ? '5 3' : 'none' };
}

function drawPanel(panel: Panel, names: string[], top: number, report: Report): string[] {
  const { timeline } = report;
  const bottom = top + PANEL_HEIGHT;
  const start = Math.min(0, Math.round(timeline.at(0)?.second ?? 1) - 1);
  const across = linear(start, Math.max(1, timeline.at(-1)?.second ?? 0), false);
  const up = panel.axis(timeline.flatMap((second) => names.flatMap((name) => panel.read(second)[name] ?? [])));
  const x = (second: number): number => LEFT + (RIGHT - LEFT) * across.share(second);
  const y = (value: number): number => bottom - PANEL_HEIGHT * up.share(value);

  const lines = names.flatMap((name, index) => {
    const { colour, dashes } = styleOf(name, report);
    const stroke = `fill="none" stroke="${colour}" stroke-width="1.8" stroke-dasharray="${dashes}"`;
    // A second in which nothing arrived is a gap. Each point is also a dot, so that one between two gaps shows.
    const points = timeline.map((second) => {
      const value = panel.read(second)[name];
      return value === undefined ? undefined : `${at(x(second.second))} ${at(y(value))}`;
    });
    const path = points.map((point, i) => (point ? (i > 0 && points[i - 1] ? 'L' : 'M') + point : '')).join('');
    const dots = points.map((point) => (point ? `M${point}h0` : '')).join('');
    const row = top + 8 + 22 * index;
    return [
      `<path d="${path}" ${stroke}/><path d="${dots}" stroke="${colour}" stroke-width="3.5" stroke-linecap="round"/>`,
      `<path d="M${RIGHT + 16} ${row}h21" ${stroke}/>`,
      text(RIGHT + 43, row + 4, name),
      text(WIDTH - 12, row + 4, panel.summary(name), 'text-anchor="end" font-weight="bold"'),
    ];
  });
  return [
    text(LEFT, top - 14, panel.title, 'font-size="14" font-weight="bold"'),
    text(WIDTH - 12, top - 14, 'whole run', `text-anchor="end" fill="${FAINT}"`),
    `<rect x="${LEFT}" y="${top}" width="${at(x(0) - LEFT)}" height="${PANEL_HEIGHT}" fill="#f3f5f7"/>`,
    ...up.ticks.map((tick) => `<path d="M${LEFT} ${at(y(tick))}H${RIGHT}" stroke="${GRID}"/>`),
    ...up.ticks.map((tick) => text(LEFT - 8, y(tick) + 4, number(tick), `text-anchor="end" fill="${FAINT}"`)),
    ...across.ticks.map((tick) =>
      text(x(tick), bottom + 18, `${number(tick)} s`, `text-anchor="middle" fill="${FAINT}"`),
    ),
    start < 0 ? text(LEFT + 5, bottom - 6, 'warm-up', `fill="${FAINT}"`) : '',
    ...lines,
  ];
}

/** Latencies and frame rates through the run, on white so that they read on a dark page too. */
export function plot(report: Report): string {
  const { dataset, url, events, produced, startedAt, crowds, latencies } = report;
  const latency: Panel = {
    title: 'p99 latency, ms',
    read: ({ p99 }) => p99,
    axis: logarithmic,
    summary: (name) => number(latencies[name].p99),
  };
  const rate: Panel = {
    title: 'Frames a second, for each client',
    read: ({ framesPerSecond }) => framesPerSecond,
    axis: (values) => linear(0, Math.max(1, ...values), true),
    summary: (name) => number(crowds[name].framesPerSecond.mean),
  };
  const clients = Object.values(crowds).reduce((sum, crowd) => sum + crowd.clients, 0);
  const load = `${clients.toLocaleString('en-US')} clients, ${events.toLocaleString('en-US')} events and ${number(produced)} more a second`;
  const height = HEADER_HEIGHT + 2 * PANEL_HEIGHT + PANEL_GAP + 36;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="12" fill="${INK}">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(LEFT, 30, `${dataset} at ${url}`, 'font-size="17" font-weight="bold"'),
    text(LEFT, 50, `${load}, from ${startedAt.slice(0, 19).replace('T', ' ')} UTC`, `fill="${FAINT}"`),
    ...drawPanel(latency, Object.keys(latencies), HEADER_HEIGHT, report),
    ...drawPanel(rate, Object.keys(crowds), HEADER_HEIGHT + PANEL_HEIGHT + PANEL_GAP, report),
    '</svg>\n',
  ].join('\n');
}
