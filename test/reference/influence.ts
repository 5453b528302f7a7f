import { numberOf } from './matches.ts';
import { exactSum } from './sums.ts';
/** Heat by counting, client by client, and faces by cutting the whole plane into slabs. */
export type Metric = 'l1' | 'l2' | 'linf';

/** `value` is that of the measure's field. */
export interface Place {
  x: number;
  y: number;
  value?: number | string | boolean;
}

export interface Market {
  metric: Metric;
  measure: 'count' | 'sum' | 'capacity' | 'pairs';
  capacity?: number;
  clients: readonly Place[];
  /** Absent in the monochromatic case. */
  facilities?: readonly Place[];
}

/** `left` and `right` are its extent in x, or for `l1` in x + y. */
export interface Face {
  heat: number;
  area: number;
  left: number;
  right: number;
  isPeak: boolean;
}

const abs = (n: bigint) => (n < 0n ? -n : n);
const ascending = (a: bigint, b: bigint) => (a < b ? -1 : a > b ? 1 : 0);
const siteOf = ({ x, y }: Place) => `${x},${y}`;

/** Squared for `l2`. */
function distance(metric: Metric, p: Place, q: Place): bigint {
  const [dx, dy] = [abs(BigInt(p.x - q.x)), abs(BigInt(p.y - q.y))];
  return metric === 'l2' ? dx * dx + dy * dy : metric === 'l1' ? dx + dy : dx > dy ? dx : dy;
}

/** Positions on circles are irrational. They are taken to so many bits that only equal ones come close. */
const ONE = 1n << 192n;
const [SAME_X, SAME_Y] = [ONE >> 160n, ONE >> 64n];
const real = (fixed: bigint) => Number(fixed) / Number(ONE);

function squareRoot(n: bigint): bigint {
  if (n <= 0n) return 0n;
  let root = BigInt(Math.ceil(Math.sqrt(Number(n))));
  for (let i = 0; i < 4; i++) root = (root + n / root) >> 1n;
  return root;
}

/** A circle in fixed point: a square on the metric's own axes, or round. */
interface Shape {
  x: bigint;
  y: bigint;
  radius: bigint;
  square?: bigint;
  clients: number[];
}

const heightOf = ({ x, y, radius, square }: Shape, half: bigint, at: bigint) =>
  y + half * (square === undefined ? radius : squareRoot(square - (at - x) ** 2n));

function crossingsOf(a: Shape, b: Shape): bigint[] {
  if (a.square === undefined || b.square === undefined) return [];
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const span = dx * dx + dy * dy;
  const along = span + a.square - b.square;
  const rest = (4n * span * a.square - along * along) / ONE / ONE;
  const across = squareRoot(rest) * ONE;
  return rest < 0n ? [] : [across, -across].map((offset) => a.x + (along * dx + offset * dy) / (2n * span));
}

export class ReferenceInfluence {
  private readonly market: Market;
  private readonly facilities: readonly Place[];
  /** By client. Of equally near facilities it has the first by x, then y. */
  private readonly nearest: { facility: Place; reach: bigint }[];

  constructor(market: Market) {
    const { metric, clients } = (this.market = market);
    const facilities = (this.facilities = market.facilities ?? clients);
    this.nearest = clients.map((client, i) =>
      facilities
        .filter((_, j) => market.facilities || j !== i)
        .map((facility) => ({ facility, reach: distance(metric, client, facility) }))
        .reduce((a, b) =>
          (ascending(b.reach, a.reach) || b.facility.x - a.facility.x || b.facility.y - a.facility.y) < 0 ? b : a,
        ),
    );
  }

  /** The indexes of the clients to which no facility is nearer than the place. */
  wonAt(place: Place): number[] {
    const { metric, clients } = this.market;
    return [...clients.keys()].filter((i) => distance(metric, clients[i], place) <= this.nearest[i].reach);
  }

  heatAt(place: Place): number {
    return this.heatOf(this.wonAt(place));
  }

  heatOf(won: readonly number[]): number {
    const { measure, clients, capacity = Infinity } = this.market;
    const values = won.map((i) => clients[i].value).filter((value) => value !== undefined);
    if (measure === 'count') return won.length;
    if (measure === 'sum') return exactSum(values.flatMap((value) => numberOf(value) ?? []));
    if (measure === 'pairs')
      return values.flatMap((a, i) => values.slice(0, i).filter((b) => String(a) === String(b))).length;
    const room = new Map<string, number>();
    for (const facility of this.facilities) {
      const own = Math.max(0, Math.floor(numberOf(facility.value) ?? Infinity));
      room.set(siteOf(facility), (room.get(siteOf(facility)) ?? 0) + own);
    }
    let served = Math.min(capacity, won.length);
    this.nearest.forEach(({ facility }, i) => {
      const left = room.get(siteOf(facility)) ?? 0;
      if (won.includes(i) || left === 0) return;
      room.set(siteOf(facility), left - 1);
      served++;
    });
    return served;
  }

  /** Every bounded face, hottest first, then largest. */
  faces(): Face[] {
    const shapes = this.shapes();
    const cuts = shapes
      .flatMap((a, i) => [a.x - a.radius, a.x + a.radius, ...shapes.slice(0, i).flatMap((b) => crossingsOf(a, b))])
      .sort(ascending)
      .filter((x, i, all) => i === 0 || x - all[i - 1] > SAME_X);
    type Cell = Face & { set: string; same: Cell[]; isOutside: boolean; ends: [bigint, bigint][] };
    const cells: Cell[] = [];
    const meet = (a: Cell, b: Cell) => {
      for (const [one, other] of [
        [a, b],
        [b, a],
      ]) {
        if (one.set === other.set) one.same.push(other);
        else if (one.heat <= other.heat) one.isPeak = false;
      }
    };
    const far = ONE << 40n;
    const heats = new Map<string, number>();
    let previous: Cell[] = [];
    [-far, ...cuts].forEach((from, slab) => {
      const to = cuts[slab] ?? far;
      const middle = (from + to) / 2n;
      const arcs = shapes
        .filter(({ x, radius }) => abs(x - middle) < radius)
        .flatMap((shape) =>
          [-1n, 1n].map((half) => ({ shape, half, at: [from, middle, to].map((x) => heightOf(shape, half, x)) })),
        )
        .sort((a, b) => ascending(a.at[1], b.at[1]));
      /** The area between an arc and its chord. */
      const bulge = (arc?: (typeof arcs)[number]) => {
        if (arc?.shape.square === undefined) return 0;
        const [chord, radius] = [Math.hypot(real(to - from), real(arc.at[2] - arc.at[0])), real(arc.shape.radius)];
        const angle =
          2 *
          Math.atan2(
            chord,
            Math.hypot(real(from + to - 2n * arc.shape.x), real(arc.at[0] + arc.at[2] - 2n * arc.shape.y)),
          );
        return (Number(arc.half) * radius ** 2 * (angle < 1e-4 ? angle ** 3 / 6 : angle - Math.sin(angle))) / 2;
      };
      const column: Cell[] = [];
      const inside = new Set<Shape>();
      for (let i = 0; i <= arcs.length; i++) {
        if (i > 0 && !inside.delete(arcs[i - 1].shape)) inside.add(arcs[i - 1].shape);
        const [low, high] = [arcs[i - 1]?.at ?? [-far, -far, -far], arcs[i]?.at ?? [far, far, far]];
        if (low[1] === high[1]) continue;
        const won = [...inside].flatMap(({ clients }) => clients).sort((a, b) => a - b);
        const set = won.join();
        if (!heats.has(set)) heats.set(set, this.heatOf(won));
        const trapezoid = (real(to - from) * real(high[0] - low[0] + high[2] - low[2])) / 2;
        const cell: Cell = {
          ...{ heat: heats.get(set) as number, area: trapezoid + bulge(arcs[i]) - bulge(arcs[i - 1]) },
          ...{ left: real(from), right: real(to), isPeak: true, isOutside: i === 0 || i === arcs.length },
          ...{ set, same: [], ends: [0, 2].map((end) => [low[end], high[end]]) },
        };
        if (column.length > 0) meet(cell, column[column.length - 1]);
        for (const other of previous) {
          const [[a, b], [c, d]] = [other.ends[1], cell.ends[0]];
          if (d > a && b > c && (b < d ? b : d) - (a > c ? a : c) > SAME_Y) meet(cell, other);
        }
        column.push(cell);
      }
      cells.push(...(previous = column));
    });

    const seen = new Set<Cell>();
    const faces: Face[] = [];
    for (const first of cells) {
      if (seen.has(first)) continue;
      const reached = new Set([first]);
      for (const cell of reached) for (const next of cell.same) reached.add(next);
      for (const cell of reached) seen.add(cell);
      const parts = [...reached];
      if (parts.some(({ isOutside }) => isOutside)) continue;
      faces.push({
        heat: first.heat,
        area: parts.reduce((sum, { area }) => sum + area, 0) / (this.market.metric === 'l1' ? 2 : 1),
        left: first.left,
        right: Math.max(...parts.map(({ right }) => right)),
        isPeak: parts.every(({ isPeak }) => isPeak),
      });
    }
    return faces.sort((a, b) => b.heat - a.heat || b.area - a.area);
  }

  private shapes(): Shape[] {
    const { metric, clients } = this.market;
    const bySite = new Map<string, Shape>();
    clients.forEach((client, i) => {
      const { reach } = this.nearest[i];
      const [x, y] = metric === 'l1' ? [client.x + client.y, client.y - client.x] : [client.x, client.y];
      const square = metric === 'l2' ? reach * ONE * ONE : undefined;
      const radius = square === undefined ? reach * ONE : squareRoot(square);
      const shape = bySite.get(siteOf(client)) ?? {
        x: BigInt(x) * ONE,
        y: BigInt(y) * ONE,
        radius,
        square,
        clients: [],
      };
      shape.clients.push(i);
      if (reach > 0n) bySite.set(siteOf(client), shape);
    });
    return [...bySite.values()];
  }
}
