import type { Condition, Query, TimeWindow } from '../../protocol/schemas/query.ts';
import type { ReferenceEvent } from '../reference/index.ts';

const MAX_STEPS = 2 ** 31 - 1;

/** Seeded, so that a seed replays any failure. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed + 1, 0x2c1b3c6d);
  }

  /** In [0, 1). */
  next(): number {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  /** Both ends included. */
  int(least: number, most: number): number {
    return least + Math.floor(this.next() * (most - least + 1));
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.int(0, items.length - 1)];
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    const keyed = items.map((item) => ({ item, key: this.next() }));
    return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
  }
}

type Place = (index: number) => number[];

/** The 108 whole points on the circle of radius 1105, in order round it. */
const LAP = Array.from({ length: 2211 }, (_, i) => [i - 1105, Math.sqrt(1105 ** 2 - (i - 1105) ** 2)])
  .filter(([, y]) => Number.isInteger(y))
  .flatMap(([x, y]) => (y === 0 ? [[x, y]] : [y, -y].map((signed) => [x, signed])))
  .sort(([ax, ay], [bx, by]) => Math.atan2(ay, ax) - Math.atan2(by, bx));

const scattered = (random: Random, reach = 5000) => [random.int(-reach, reach), random.int(-reach, reach)];

const PLACES = {
  random: (random) => () => scattered(random),
  clustered: (random) => {
    const centers = Array.from({ length: 4 }, () => scattered(random, 4000));
    const spread = () => 1500 * (random.next() + random.next() + random.next() - 1.5);
    return () => random.pick(centers).map((center) => center + spread());
  },
  /** Steps of 600 by 800, so that a cell's circumradius is exactly 500. */
  grid: (random, count) => () => {
    const [column, row] = scattered(random, Math.ceil(Math.sqrt(count) / 2));
    return [600 * column, 800 * row];
  },
  line: (random) => {
    const direction = random.pick(['1,0', '0,1', '3,4', '-4,3']).split(',');
    return () => {
      const along = 20 * random.int(-50, 50);
      return direction.map((part) => along * Number(part));
    };
  },
  /** Laps of a track whose sites are exactly on one circle. */
  circle: () => (index) => LAP[index % LAP.length].map((part) => 4 * part),
  repeated: (random, count) => {
    const sites = Array.from({ length: Math.ceil(count / 5) }, () => scattered(random));
    return () => random.pick(sites);
  },
  /** Neighbouring steps, where every kind of tie occurs. */
  tiny: (random) => () => scattered(random, 5),
  /** All over the 32-bit plane, and crowded against its rim. */
  huge: (random) => () =>
    scattered(random, MAX_STEPS).map((part) =>
      random.chance(0.4) ? Math.sign(part) * (MAX_STEPS - random.int(0, 3)) : part,
    ),
} satisfies Record<string, (random: Random, count: number) => Place>;

const TIMES = {
  ordered: (index) => 1000 * index,
  equal: (index) => 8000 * Math.floor(index / 8),
  late: (index, random) => 1000 * (random.chance(0.2) ? random.int(0, index) : index),
  shuffled: (_, random, count) => 1000 * random.int(0, count),
} satisfies Record<string, (index: number, random: Random, count: number) => number>;

export type Shape = keyof typeof PLACES;
export type Timing = keyof typeof TIMES;
export const SHAPES = Object.keys(PLACES) as Shape[];
export const TIMINGS = Object.keys(TIMES) as Timing[];

/** The attributes of generated events. Each is missing from about a tenth of them. */
export const FIELDS = [
  { name: 'value', type: 'number' },
  { name: 'group', type: 'string' },
  { name: 'flag', type: 'boolean' },
] as const;

const GROUPS = ['a', 'b', 'c', 'd', 'e'];
const randomValue = (random: Random) => random.int(-20, 100) / 10;

/** A number of 1 to 17 digits and either sign, within so many powers of ten of 1. */
export function randomMagnitude(random: Random, reach: number): number {
  const digits = (1 + 9 * random.next() + 2 ** -32 * random.next()).toFixed(random.pick([0, 2, 8, 14, 15, 16, 20]));
  return Number(`${random.pick(['', '', '-'])}${digits}e${random.int(-reach, reach)}`);
}

/** Values that look like one another, and are not all the same. */
const ODD_VALUES = [
  7,
  '007',
  '7.0',
  0,
  5e-324,
  1e-323,
  4e-7,
  1 / 3,
  'EV-7',
  '4840e1',
  '12345678901234567891',
  true,
  false,
];

/** The events with some values of other types in each field, as ingest stores them: as text. */
export function withStrays<Event extends ReferenceEvent>(random: Random, events: readonly Event[]): Event[] {
  // The first events have none, so that they come to a store that is in use.
  const first = random.int(0, events.length / 2);
  return events.map((event, index) => {
    const odd = FIELDS.filter(() => index >= first && random.chance(0.3)).map(({ name, type }) => {
      const value = random.pick(ODD_VALUES.filter((each) => type !== 'number' || each !== '7.0'));
      return [name, typeof value === type ? value : String(value)];
    });
    return { ...event, fields: { ...event.fields, ...Object.fromEntries(odd) } };
  });
}

/** A condition on one field, with operands of any type. */
export function randomMixedWhere(random: Random): Query['where'] {
  const some = () =>
    [...ODD_VALUES, 'a'].filter(() => random.chance(0.4)).map((value) => (random.chance(0.5) ? String(value) : value));
  const bound = random.pick([0, 1e-7, 1, 7]);
  const conditions = [{ in: some() }, { notIn: some() }, { gte: bound }, { lt: bound, notIn: some() }];
  return { [random.pick(FIELDS).name]: random.pick<Condition>([...conditions, { missing: random.chance(0.5) }]) };
}

/** Events in arrival order, with times from 0 to 1000 · count. */
export function generateEvents(random: Random, count: number, shape: Shape = 'random', timing: Timing = 'ordered') {
  const place: Place = PLACES[shape](random, count);
  return Array.from({ length: count }, (_, index): Required<ReferenceEvent> => {
    const [x, y] = place(index).map((part) => Math.round(part) + 0);
    const fields = { value: randomValue(random), group: random.pick(GROUPS), flag: random.chance(0.7) };
    const present = Object.entries(fields).filter(() => random.chance(0.9));
    return { x, y, time: TIMES[timing](index, random, count), fields: Object.fromEntries(present) };
  });
}

/** A radius or cell width that suits the shape, and often ties with its distances. In units, like a query's. */
export function randomLength(random: Random, shape: Shape, resolution = 0.01): number {
  const special: Partial<Record<Shape, number[]>> = {
    grid: [300, 400, 499, 500, 501, 625, 1000, 1500],
    line: [10, 50, 100, 250, 1000],
    circle: [100, 300, 2000, 4419, 4420, 4421],
    tiny: [1, 2, 3, 5],
    huge: [2, 2 ** 28, 2 ** 29, 2 ** 30, 2 ** 32],
  };
  return resolution * random.pick(special[shape] ?? [150, 300, 500, 800, 1500, 4000]);
}

/** Its ends often fall exactly on events' times. */
export function randomWindow(random: Random, events: readonly ReferenceEvent[]): TimeWindow | undefined {
  const time = () => (events.length > 0 ? random.pick(events).time : 0) + random.pick([0, 0, 1, -500]);
  const [from, to] = [time(), time()].sort((a, b) => a - b);
  const last = `${random.int(1, events.length + 1)}s`;
  return random.pick([{ from, to }, { from, to }, { from, to }, { from }, { to }, { last }, undefined]);
}

export function randomWhere(random: Random): Query['where'] {
  const [low, high] = [randomValue(random), randomValue(random)].sort((a, b) => a - b);
  const groups = GROUPS.filter(() => random.chance(0.6));
  const choices: [string, number, Condition[]][] = [
    [
      'value',
      0.7,
      [{ gte: low }, { gt: low }, { lte: high }, { lt: high }, { gte: low, lt: high }, { missing: false }],
    ],
    ['group', 0.25, [{ in: groups }, { in: groups }, { notIn: groups.slice(2) }, { gte: 'b' }, { missing: true }]],
    ['flag', 0.1, [{ in: [true] }, { notIn: [true] }]],
  ];
  const chosen = choices.filter(([, probability]) => random.chance(probability));
  return Object.fromEntries(chosen.map(([field, , conditions]) => [field, random.pick(conditions)]));
}

/** For `within` or `viewport`, in units. Its sides pass through events. */
export function randomBox(random: Random, events: readonly ReferenceEvent[], resolution = 0.01) {
  const corners = [0, 1, 2].map(() => (events.length > 0 ? random.pick(events) : { x: 0, y: 0 }));
  const [xs, ys] = [corners.map(({ x }) => x * resolution), corners.map(({ y }) => y * resolution)];
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)] as const;
}

/** A window, a filter and now and then a `within` box. */
export function randomQuery(random: Random, events: readonly ReferenceEvent[], resolution = 0.01): Query {
  const within = random.chance(0.1) ? randomBox(random, events, resolution) : undefined;
  return { window: randomWindow(random, events), where: randomWhere(random), within };
}

/** The query after a small move of its window or of its bounds on `value`, as a slider makes. */
export function nudgeQuery(random: Random, query: Query): Query {
  const shift = (bounds: object, step: number) =>
    Object.fromEntries(
      Object.entries(bounds).map(([key, bound]) => [
        key,
        typeof bound === 'number' ? bound + step * random.int(-3, 3) : bound,
      ]),
    );
  const { window, where } = query;
  if (window && window.last === undefined && random.chance(0.5)) return { ...query, window: shift(window, 1000) };
  return { ...query, where: { ...where, value: shift(where?.value ?? { gte: -1.5 }, 0.1) } };
}
