// Exact tests of validity by the rules of simple features, on any doubles.
import type { Position } from 'geojson';
import { orient2d } from 'robust-predicates';
import { ringsContain } from '../geometry/polygon.ts';
import { leastVertex, turn } from '../geometry/shortcut/pocket.ts';
import { boundsOf, boxIndex } from './boxes.ts';

/** The shell, then the holes. A ring repeats no position, not even its first. */
export type Rings = Position[][];

interface Edge {
  /** The number of its ring, or of its polygon. */
  readonly owner: number;
  readonly from: Position;
  readonly to: Position;
}

const sideOf = ({ from, to }: Edge, [x, y]: Position): number =>
  Math.sign(orient2d(from[0], from[1], to[0], to[1], x, y));
const comparePositions = (a: Position, b: Position): number => a[0] - b[0] || a[1] - b[1];
export const positionKey = ([x, y]: Position): string => `${x}, ${y}`;

export function flatten(ring: readonly Position[]): Float64Array {
  const xy = new Float64Array(2 * ring.length);
  ring.forEach((position, i) => ([xy[2 * i], xy[2 * i + 1]] = position));
  return xy;
}

/** With the polygon on the left of each. A simple ring turns as it does at its least vertex. */
export function wound(rings: Rings): Rings {
  return rings.map((ring, index) => {
    const xy = flatten(ring);
    const least = leastVertex(xy);
    const isCounterClockwise = turn(xy, (least || ring.length) - 1, least, (least + 1) % ring.length) > 0;
    return isCounterClockwise === (index === 0) ? ring : [ring[0], ...ring.slice(1).reverse()];
  });
}

/** Each pair of items whose boxes meet, the earlier first. */
function* nearPairs<Item>(items: readonly Item[], positionsOf: (item: Item) => Position[]): Generator<[Item, Item]> {
  if (items.length < 2) return;
  const boxes = items.map((item) => boundsOf(positionsOf(item)));
  const index = boxIndex(boxes);
  for (const [i, box] of boxes.entries()) for (const j of index.search(...box)) if (j > i) yield [items[i], items[j]];
}

/** The one end at which two edges touch; or whether they cross or run along each other. */
function contactOf(a: Edge, b: Edge): Position | boolean {
  const ends = [b.from, b.to, a.from, a.to];
  const sides = ends.map((end, i) => sideOf(i < 2 ? a : b, end));
  if (sides[0] * sides[1] > 0 || sides[2] * sides[3] > 0) return false;
  if (sides[0] !== 0 || sides[1] !== 0) return ends[sides.indexOf(0)] ?? true;
  // They are on one line, and their boxes meet.
  const [, second, third] = ends.sort(comparePositions);
  return comparePositions(second, third) === 0 ? second : true;
}

function edgesOf(ring: readonly Position[], owner: number): Edge[] {
  return ring.map((from, i) => ({ owner, from, to: ring[(i + 1) % ring.length] }));
}

/** Disjoint sets. */
class Groups<Member> {
  private readonly parents = new Map<Member, Member>();

  rootOf(member: Member): Member {
    let root = member;
    for (let parent = this.parents.get(root); parent !== undefined; parent = this.parents.get(root)) root = parent;
    if (root !== member) this.parents.set(member, root);
    return root;
  }

  /** Whether they were apart. */
  join(a: Member, b: Member): boolean {
    const [kept, joined] = [this.rootOf(a), this.rootOf(b)];
    if (kept !== joined) this.parents.set(joined, kept);
    return kept !== joined;
  }
}

function contactFlaw(rings: Rings): string | undefined {
  const groups = new Groups<number | string>();
  const touches = new Set<string>();
  for (const [a, b] of nearPairs(rings.flatMap(edgesOf), ({ from, to }) => [from, to])) {
    const contact = contactOf(a, b);
    if (contact === false) continue;
    if (contact === true) return `the edge from ${positionKey(a.from)} crosses another, or runs along it`;
    if (a.owner === b.owner && (a.to === b.from || b.to === a.from)) continue;
    const point = positionKey(contact);
    if (a.owner === b.owner) return `a ring meets itself at ${point}`;
    for (const { owner } of [a, b]) {
      const isNew = touches.size < touches.add(`${owner} ${point}`).size;
      if (isNew && !groups.join(owner, point)) return `rings that meet at ${point} cut the inside in two`;
    }
  }
  return undefined;
}

/** Why a polygon is not valid, if it is not. Its rings may run either way. */
export function flawOf(rings: Rings): string | undefined {
  if (rings.some(({ length }) => length < 3)) return 'a ring has fewer than three distinct positions';
  const flaw = contactFlaw(rings);
  if (flaw !== undefined || rings.length === 1) return flaw;
  // Two rings now share one point at most, so two vertices tell whether one is within the other.
  const [shell, ...holes] = rings.map((ring) => ({ ring, xy: flatten(ring) }));
  const isWithin = ({ ring }: typeof shell, { xy }: typeof shell): boolean =>
    ring.slice(0, 2).every(([x, y]) => ringsContain([xy], x, y));
  const stray = holes.find((hole) => !isWithin(hole, shell));
  if (stray) return `the hole at ${positionKey(stray.ring[0])} is outside the shell`;
  for (const [a, b] of nearPairs(holes, ({ ring }) => ring)) {
    if (isWithin(a, b) || isWithin(b, a)) return `the holes at ${positionKey(a.ring[0])} are one within the other`;
  }
  return undefined;
}

/** Of all the edges of two polygons that pass through a point, whether one runs into the other polygon there. */
function overlapAt(point: Position, edges: Iterable<Edge>): boolean {
  const rays = [...edges]
    .flatMap(({ owner, from, to }) => [
      { owner, from: point, to, leaves: true },
      { owner, from: point, to: from, leaves: false },
    ])
    .filter(({ to }) => comparePositions(to, point) !== 0);
  const halfOf = ({ to }: Edge): number => Math.sign(comparePositions(to, point));
  rays.sort((a, b) => halfOf(a) - halfOf(b) || sideOf(a, b.to));
  // Counter-clockwise from an edge that leaves is its polygon's inside.
  return rays.some(({ owner, leaves }, i) => leaves && rays[(i + 1) % rays.length].owner !== owner);
}

/** Sorts valid polygons into groups, so that those of different groups share no more than points. */
export function overlappingGroups(polygons: readonly Rings[]): Rings[][] {
  if (polygons.length < 2) return polygons.map((rings) => [rings]);
  const groups = new Groups<number>();
  const edges = polygons.flatMap((rings, owner) => wound(rings).flatMap((ring) => edgesOf(ring, owner)));
  const touching = new Set<string>();
  const meetings = new Map<string, { owners: [number, number]; point: Position; edges: Set<Edge> }>();
  for (const [a, b] of nearPairs(edges, ({ from, to }) => [from, to])) {
    const point = a.owner !== b.owner && contactOf(a, b);
    if (point === false) continue;
    touching.add(`${a.owner} ${b.owner}`);
    if (point === true) groups.join(a.owner, b.owner);
    else {
      const key = `${a.owner} ${b.owner} ${positionKey(point)}`;
      const meeting = meetings.get(key) ?? { owners: [a.owner, b.owner], point, edges: new Set() };
      meeting.edges.add(a).add(b);
      meetings.set(key, meeting);
    }
  }
  for (const { owners, point, edges } of meetings.values()) if (overlapAt(point, edges)) groups.join(...owners);
  // Of two that do not touch, any vertex tells whether one is within the other.
  const flat = polygons.map((rings) => rings.map(flatten));
  const holds = (outer: number, inner: number): boolean =>
    ringsContain(flat[outer], flat[inner][0][0], flat[inner][0][1]);
  for (const [a, b] of nearPairs([...polygons.keys()], (owner) => polygons[owner][0])) {
    if (!touching.has(`${a} ${b}`) && (holds(a, b) || holds(b, a))) groups.join(a, b);
  }
  const members = new Map<number, Rings[]>();
  polygons.forEach((rings, owner) => {
    const root = groups.rootOf(owner);
    members
      .set(root, members.get(root) ?? [])
      .get(root)
      ?.push(rings);
  });
  return [...members.values()];
}
