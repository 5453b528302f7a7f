import TinyQueue from 'tinyqueue';
import type { Findings, Piece, Window } from './pieces.ts';
import { compareIn, comparePoints, compareTo, meetings, onLine, Point, power, turn, type Disc } from './points.ts';
import type { HeatCounter, Total } from './tally.ts';

/** A stretch of a circle's upper (1) or lower (−1) half that lies in the window. */
interface Arc {
  readonly disc: Disc;
  readonly half: number;
  /** Where its present edge began. */
  from: Point;
}

/** The part of the line between two arcs, with an additive tally's state there. */
interface Gap {
  readonly piece: Piece;
  readonly total: Total;
}

interface Stop {
  readonly point: Point;
  readonly starts?: Arc[];
  /** A circle whose right end is here. */
  readonly ends?: Disc;
}

/** The work of taking one arc through a stop, in tests of a circle against a cell. */
const ARC_COST = 30;
const HALVES = [-1, 1];

/** Positive if the point is above an arc that spans its x. */
function sideOf(point: Point, { disc, half }: Arc): number {
  return half * compareTo(1, point, disc.y) < 0 ? -half : half * power(point, disc);
}

/** Negative if the first arc is the lower one just right of a point that both go through. */
function orderAfter(point: Point, first: Arc, second: Arc): number {
  if (first.disc === second.disc) return first.half - second.half;
  const slopes = -first.half * second.half * turn(first.disc, second.disc, point);
  if (slopes !== 0) return slopes;
  // They touch, so how they bend decides. At their left ends, though, an upper half leaves upwards.
  if (first.half === second.half) return first.half * Number(first.disc.exactSquare - second.disc.exactSquare);
  return compareTo(1, point, first.disc.y) === 0 ? first.half : second.half;
}

/**
 * CREST for `l2`, in one window. A vertical line stops wherever arcs begin, end or meet, and only the gaps between the
 * arcs at a stop are labelled again. Any number may meet or touch in one point.
 */
class ArcSweep {
  private readonly window: Window;
  private readonly tally: HeatCounter;
  private readonly found: Findings;
  private readonly stops = new TinyQueue<Stop>([], (a, b) => comparePoints(a.point, b.point));
  /** From the bottom up. Gap `i` is under arc `i`. */
  private arcs: Arc[] = [];
  private gaps: Gap[] = [];
  /** The gap whose circles the tally holds. */
  private cursor = 0;
  private now: Point;
  /** Where the lowest gap began to run along the bottom, and the highest along the top. */
  private alongBottom: Point;
  private alongTop: Point;
  private cost = 0;

  constructor(window: Window, tally: HeatCounter, found: Findings) {
    this.window = window;
    this.tally = tally;
    this.found = found;
    this.now = this.alongBottom = new Point(window.left, window.bottom);
    this.alongTop = new Point(window.left, window.top);
  }

  *run(discs: readonly Disc[]): Generator<number, void, void> {
    const { stops, window, found } = this;
    for (const disc of discs) this.enter(disc);
    this.arcs.sort((a, b) => compareIn(1, a.from, b.from) || orderAfter(a.from, a, b));
    this.gaps = [this.newGap(), ...this.arcs.map((arc) => this.gapOver(arc))];
    this.cursor = this.arcs.length;
    const entries = this.arcs.map(({ from }) => from);
    this.openSide(window.left, entries);
    for (let i = 1; i < this.arcs.length; i++) this.schedule(i);
    yield ARC_COST * (1 + discs.length);

    for (let stop; (stop = stops.pop());) {
      const here = [stop];
      this.now = stop.point;
      while ((stop = stops.peek()) && comparePoints(stop.point, this.now) === 0) here.push(stops.pop() as Stop);
      this.cost = 0;
      this.pass(here);
      yield this.cost;
    }

    const { arcs, gaps } = this;
    const exits = arcs.map(({ disc, half }) => onLine(disc, 1, window.right, half));
    exits.forEach((exit, i) => this.closeEdge(i, exit));
    this.openSide(window.right, exits);
    found.opening(gaps[0].piece, 0, false, this.alongBottom, new Point(window.right, window.bottom));
    found.opening(gaps[arcs.length].piece, 0, true, this.alongTop, new Point(window.right, window.top));
  }

  /** Puts a circle's arcs on the line where it starts, and notes where others enter and leave the window. */
  private enter(disc: Disc): void {
    const { left, bottom, top } = this.window;
    if (power(this.now, disc) < 0) this.tally.add(disc.index, 1);
    for (const sign of HALVES) {
      const from = onLine(disc, 1, left, sign);
      if (this.spansY(from)) this.arcs.push({ disc, half: sign, from });
      for (const y of [bottom, top, disc.y]) {
        if (y < bottom || y > top) continue;
        const point = onLine(disc, 0, y, sign);
        if (!this.spansX(point)) continue;
        const half = Math.sign(y - disc.y);
        const isRising = half * sign < 0;
        const halves = half === 0 ? (sign < 0 ? HALVES : []) : isRising === (y === bottom) ? [half] : [];
        const starts = halves.map((each) => ({ disc, half: each, from: point }));
        this.stops.push({ point, starts, ends: half === 0 && sign > 0 ? disc : undefined });
      }
    }
  }

  private pass(here: readonly Stop[]): void {
    const { arcs, gaps, now, found } = this;
    const isBottom = compareTo(1, now, this.window.bottom) === 0;
    const isTop = compareTo(1, now, this.window.top) === 0;
    let [low, high] = [0, arcs.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sideOf(now, arcs[middle]) > 0) low = middle + 1;
      else high = middle;
    }
    while (high < arcs.length && sideOf(now, arcs[high]) === 0) this.closeEdge(high++, now);

    const before = arcs.slice(low, high);
    let after = isBottom || isTop ? [] : before.toReversed();
    for (const { starts, ends } of here) {
      if (ends) after = after.filter(({ disc }) => disc !== ends);
      if (starts) after.push(...starts);
    }
    after.sort((a, b) => orderAfter(now, a, b));

    this.seek(low);
    let first = gaps[low];
    if (isBottom) {
      found.opening(first.piece, 0, false, this.alongBottom, (this.alongBottom = now));
      for (const { disc, half } of before) this.tally.add(disc.index, -half);
      for (const { disc, half } of after) this.tally.add(disc.index, half);
      first = after.length > 0 ? this.newGap() : gaps[high];
    } else if (isTop) found.opening(gaps[high].piece, 0, true, this.alongTop, (this.alongTop = now));
    else if (after.length === 0) first.piece.join(gaps[high].piece);
    const fresh = [first];
    const labelled = isTop ? after.length : Math.max(0, after.length - 1);
    for (let i = 0; i < labelled; i++) fresh.push(this.gapOver(after[i]));
    if (labelled < after.length) fresh.push(gaps[high]);
    this.cursor = low + labelled;

    this.arcs = replaced(arcs, low, high, after);
    this.gaps = replaced(gaps, low, high + 1, fresh);
    // Arcs that part here can meet again.
    for (let i = Math.max(1, low); i <= low + after.length && i < this.arcs.length; i++) this.schedule(i);
    this.cost += ARC_COST * Math.max(before.length, after.length);
    if (before.length !== after.length) this.cost += arcs.length >> 5;
  }

  /** Adds the stops that lie ahead for arc `i` and the one under it. One on their other halves does no harm. */
  private schedule(i: number): void {
    const [{ disc: lower }, { disc: upper }] = [this.arcs[i - 1], this.arcs[i]];
    if (lower !== upper) meetings(lower, upper, this.offer);
  }

  private readonly offer = (point: Point): void => {
    if (this.spansY(point) && this.spansX(point) && comparePoints(point, this.now) > 0) this.stops.push({ point });
  };

  private spansX(point: Point): boolean {
    const { left, right } = this.window;
    return !Number.isNaN(point.x) && compareTo(0, point, left) > 0 && compareTo(0, point, right) < 0;
  }

  private spansY(point: Point): boolean {
    const { bottom, top } = this.window;
    return !Number.isNaN(point.y) && compareTo(1, point, bottom) > 0 && compareTo(1, point, top) < 0;
  }

  private seek(gap: number): void {
    const { tally, arcs } = this;
    if (tally.isAdditive) {
      tally.total = this.gaps[gap].total;
      return;
    }
    this.cost += Math.abs(gap - this.cursor);
    for (let i = this.cursor; i < gap; i++) tally.add(arcs[i].disc.index, -arcs[i].half);
    for (let i = gap; i < this.cursor; i++) tally.add(arcs[i].disc.index, arcs[i].half);
  }

  private newGap(): Gap {
    const { heat, total } = this.tally;
    return { piece: this.found.open(heat), total };
  }

  private gapOver({ disc, half }: Arc): Gap {
    this.tally.add(disc.index, -half);
    return this.newGap();
  }

  private closeEdge(i: number, to: Point): void {
    const arc = this.arcs[i];
    this.found.edge(this.gaps[i].piece, this.gaps[i + 1].piece, arc.from, to, arc.disc, arc.half);
    arc.from = to;
  }

  private openSide(x: number, crossings: readonly Point[]): void {
    const { bottom, top, right } = this.window;
    const marks = [new Point(x, bottom), ...crossings, new Point(x, top)];
    this.gaps.forEach(({ piece }, i) => {
      if (compareIn(1, marks[i], marks[i + 1]) < 0) this.found.opening(piece, 1, x === right, marks[i], marks[i + 1]);
    });
  }
}

/** Like `splice`, but for any number of items. It may modify the list. */
function replaced<Item>(list: Item[], from: number, to: number, items: readonly Item[]): Item[] {
  if (items.length === to - from) for (let i = 0; i < items.length; i++) list[from + i] = items[i];
  else if (items.length > 64) return list.slice(0, from).concat(items, list.slice(to));
  else list.splice(from, to - from, ...items);
  return list;
}

/** Finds the pieces of faces in a window that these circles cross. It yields the work that it does. */
export function sweepArcs(
  discs: readonly Disc[],
  window: Window,
  tally: HeatCounter,
  found: Findings,
): Generator<number, void, void> {
  return new ArcSweep(window, tally, found).run(discs);
}
