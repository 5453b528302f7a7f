import {
  numberOf,
  referenceMatches,
  toSteps,
  valueOf,
  type ReferenceEvent,
  type ReferenceOptions,
  type ReferenceQuery,
} from './matches.ts';

export interface LabelsLayer {
  size: number | readonly [number, number];
  shape?: 'square' | 'disc';
  weight?: string;
  text?: string;
  method?: string;
}

type Hashed = ReferenceEvent & { hash: number };

/** It shows in the windows that hold `time`, but neither `start` nor `end`. */
interface Box {
  start: number;
  end: number;
}

export type Label = Hashed & { weight: number; box?: Box };
type Overlap = (a: ReferenceEvent, b: ReferenceEvent) => boolean;

const sizeOf = ({ size }: LabelsLayer, options: ReferenceOptions) =>
  (typeof size === 'number' ? [size, size] : size).map((length) => toSteps(length, options));

export function overlapOf(layer: LabelsLayer, options: ReferenceOptions = {}): Overlap {
  const [width, height] = sizeOf(layer, options);
  return (a, b) =>
    Math.abs(a.x - b.x) < width &&
    Math.abs(a.y - b.y) < height &&
    (layer.shape !== 'disc' || BigInt(a.x - b.x) ** 2n + BigInt(a.y - b.y) ** 2n < BigInt(width) ** 2n);
}

/** From the highest rank down. */
export function ranked(events: readonly Hashed[], { weight }: LabelsLayer): Label[] {
  const weightOf = (event: Hashed) => (weight === undefined ? 1 : Math.max(0, numberOf(valueOf(event, weight)) ?? 0));
  return events
    .map((event) => ({ ...event, weight: weightOf(event) }))
    .sort((a, b) => b.weight - a.weight || a.hash - b.hash || a.x - b.x || a.y - b.y || a.time - b.time);
}

const inTimeOrder = (labels: readonly Label[]) => labels.toSorted((a, b) => a.time - b.time);

export function volumeMeasure(labels: readonly Label[]): (label: Label, box?: Box) => number {
  const times = labels.map(({ time }) => time);
  const [first, last] = [Math.min(...times), Math.max(...times)];
  const margin = first === last ? 1 : (last - first) / labels.length;
  const positive = labels.map(({ weight }) => weight).filter((weight) => weight > 0);
  const least = positive.length > 0 ? Math.min(...positive) / 2 : 1;
  return ({ time, weight }, box) => {
    if (!box) return 0;
    const before = box.start === -Infinity ? time - first + margin : time - box.start;
    const after = box.end === Infinity ? last - time + margin : box.end - time;
    return (weight > 0 ? weight : least) * (before * after);
  };
}

function online(labels: readonly Label[], overlap: Overlap): void {
  const rank = new Map(labels.map((label, i) => [label, i]));
  let open: Label[] = [];
  for (const label of inTimeOrder(labels)) {
    const near = open.filter((other) => overlap(other, label));
    const above = near.filter((other) => rank.get(other)! < rank.get(label)!);
    const start = Math.max(...above.map(({ time }) => time));
    if (start === label.time) continue;
    for (const other of near) if (!above.includes(other) && other.time > start) other.box!.end = label.time;
    label.box = { start, end: Infinity };
    open = [...open.filter(({ box }) => box!.end === Infinity), label];
  }
}

/** What is left of a label's box beside an overlapping label that has its own. */
function trimmed({ time }: Label, box: Box | undefined, other: Label): Box | undefined {
  if (!box || !other.box) return box;
  if (other.time === time) return undefined;
  if (other.time < time) return other.box.end > time ? { ...box, start: Math.max(box.start, other.time) } : box;
  return other.box.start < time ? { ...box, end: Math.min(box.end, other.time) } : box;
}

function greedy(labels: readonly Label[], overlap: Overlap): void {
  const volume = volumeMeasure(labels);
  let waiting = labels
    .filter(({ box }) => !box)
    .map((label) => ({ label, box: { start: -Infinity, end: Infinity } as Box | undefined }));
  const trimAll = (placed: Label) => {
    for (const one of waiting) if (overlap(one.label, placed)) one.box = trimmed(one.label, one.box, placed);
    waiting = waiting.filter(({ label, box }) => box && !label.box);
  };
  labels.filter(({ box }) => box).forEach(trimAll);
  while (waiting.length > 0) {
    const best = waiting.reduce((a, b) => (volume(b.label, b.box) > volume(a.label, a.box) ? b : a));
    best.label.box = best.box;
    trimAll(best.label);
  }
}

/** A label's tile, and the tile's colour. */
function tileOf({ x, y }: Label, [width, height]: number[], isDisc: boolean): [string, number] {
  if (!isDisc || width <= 2) {
    const [column, row] = [Math.floor(x / width), Math.floor(y / height)];
    return [`${column},${row}`, Math.abs(column % 2) + 2 * Math.abs(row % 2)];
  }
  const across = Math.floor((866 * width) / 1000);
  const near = Math.round(y / ((across * Math.sqrt(3)) / 2));
  const centres = [near - 1, near, near + 1].map((row) => {
    const slant = Math.floor(x / across - row / 2 + 0.5);
    return { row, slant, distance: Math.hypot(x - across * (slant + row / 2), y - (row * across * Math.sqrt(3)) / 2) };
  });
  const [{ row, slant }] = centres.sort((a, b) => a.distance - b.distance);
  return [`${slant},${row}`, (((slant + 3 * row) % 7) + 7) % 7];
}

/** Where all overlap: the highest rank takes all the room, and what lies before and after it is solved apart. */
function solveTile([top, ...rest]: Label[], start: number, end: number): void {
  if (!top) return;
  top.box = { start, end };
  const [before, after] = [rest.filter(({ time }) => time < top.time), rest.filter(({ time }) => time > top.time)];
  solveTile(before, start, top.time);
  solveTile(after, top.time, end);
}

function partition(labels: readonly Label[], size: number[], isDisc: boolean): void {
  const tiles = new Map<string, Label[]>();
  for (const label of labels) {
    const [key] = tileOf(label, size, isDisc);
    tiles.set(key, [...(tiles.get(key) ?? []), label]);
  }
  for (const tile of tiles.values()) solveTile(tile, -Infinity, Infinity);
  const volume = volumeMeasure(labels);
  const totals = new Array(7).fill(0);
  for (const label of inTimeOrder(labels)) totals[tileOf(label, size, isDisc)[1]] += volume(label, label.box);
  const best = totals.indexOf(Math.max(...totals));
  for (const label of labels) if (tileOf(label, size, isDisc)[1] !== best) delete label.box;
}

/** The greatest volume of all, by trying every box of every label. For a handful of labels. */
export function bestVolume(labels: readonly Label[], overlap: Overlap): number {
  const volume = volumeMeasure(labels);
  const search = (placed: Label[], [label, ...rest]: readonly Label[]): number => {
    if (!label) return 0;
    const whole: Box | undefined = { start: -Infinity, end: Infinity };
    const room = placed
      .filter((other) => overlap(other, label))
      .reduce((box, other) => trimmed(label, box, other), whole);
    let best = search(placed, rest);
    if (!room) return best;
    const times = rest.filter((other) => overlap(other, label)).map(({ time }) => time);
    for (const start of new Set([room.start, ...times.filter((time) => time > room.start && time < label.time)])) {
      for (const end of new Set([room.end, ...times.filter((time) => time < room.end && time > label.time)])) {
        const box = { start, end };
        best = Math.max(best, volume(label, box) + search([...placed, { ...label, box }], rest));
      }
    }
    return best;
  };
  return search([], labels);
}

/** The events as labels, with the boxes that any method but `exact` gives them. */
export function referenceBoxes(events: readonly Hashed[], layer: LabelsLayer, options: ReferenceOptions = {}): Label[] {
  const { method = 'online' } = layer;
  const [labels, overlap] = [ranked(events, layer), overlapOf(layer, options)];
  if (method === 'online') online(labels, overlap);
  if (method === 'partition' || method === 'combined')
    partition(labels, sizeOf(layer, options), layer.shape === 'disc');
  if (method === 'greedy' || method === 'combined') greedy(labels, overlap);
  return labels;
}

function shownLabels(events: readonly Hashed[], query: ReferenceQuery, layer: LabelsLayer, options: ReferenceOptions) {
  if (query.latest !== undefined) {
    const overlap = overlapOf(layer, options);
    const shown: Label[] = [];
    for (const label of ranked(referenceMatches(events, query, options), layer)) {
      if (!shown.some((other) => overlap(other, label))) shown.push(label);
    }
    return shown;
  }
  const { window, where, within } = query;
  const labels = referenceBoxes(referenceMatches(events, { where, within }, options), layer, options);
  const times = new Set(referenceMatches(events, { window }, options).map(({ time }) => time));
  return labels.filter(({ time, box }) => box && times.has(time) && !times.has(box.start) && !times.has(box.end));
}

/** The sorted atoms of a `labels` layer. */
export function referenceLabels(
  events: readonly Hashed[],
  query: ReferenceQuery,
  layer: LabelsLayer,
  options: ReferenceOptions = {},
): string[] {
  const inView = referenceMatches(shownLabels(events, query, layer, options), { within: query.viewport }, options);
  const atoms = inView.map((label) => {
    const text = JSON.stringify(valueOf(label, layer.text ?? '')?.toString() ?? null);
    return `${label.x},${label.y},${label.hash | 0},0,${label.time},${label.weight},${text}`;
  });
  return atoms.sort();
}
