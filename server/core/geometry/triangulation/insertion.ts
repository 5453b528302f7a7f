import { IntList } from '../arrays.ts';
import { INFINITE, nextEdge, NONE, previousEdge, triangleOf, type Mesh } from './mesh.ts';
import { compareSites, encircles, side } from './predicates.ts';

const pending = new IntList();
const cavity = new IntList();
/** The half-edges that face the cavity from outside, counter-clockwise, each after the vertex at which it ends. */
const rim = new IntList();

/** Makes the first triangle, from three vertices that are not on a line, and its ghosts. */
export function startMesh(mesh: Mesh, a: number, b: number, c: number): void {
  if (side(mesh.xy, a, b, c) < 0) [b, c] = [c, b];
  const first = mesh.write(mesh.allocate(), a, b, c);
  cavity.length = rim.length = 0;
  for (const edge of [first, first + 2, first + 1]) {
    rim.push(mesh.corners[nextEdge(edge)]);
    rim.push(edge);
  }
  fillCavity(mesh, INFINITE);
}

/** Bowyer-Watson insertion of a placed vertex at a new position. The search for it starts at the triangle `near`. */
export function insertVertex(mesh: Mesh, vertex: number, near: number): void {
  const { corners, twins } = mesh;
  const start = locate(mesh, vertex, near);
  cavity.length = rim.length = 0;
  cavity.push(start);
  for (let i = 2; i >= 0; i--) pending.push(3 * start + i);
  // The cavity has no vertex inside, so its triangles form a tree, and a depth-first walk meets the rim in order.
  while (pending.length > 0) {
    const edge = pending.pop();
    const twin = twins[edge];
    const neighbour = triangleOf(twin);
    if (conflicts(mesh, neighbour, vertex)) {
      cavity.push(neighbour);
      pending.push(previousEdge(twin));
      pending.push(nextEdge(twin));
    } else {
      rim.push(corners[edge]);
      rim.push(twin);
    }
  }
  fillCavity(mesh, vertex);
}

function fillCavity(mesh: Mesh, center: number): void {
  const { items, length } = rim;
  let first = NONE;
  let last = NONE;
  for (let i = 0; i < length; i += 2) {
    const triangle = cavity.length > 0 ? cavity.pop() : mesh.allocate();
    const edge = mesh.write(triangle, items[i], items[i + 2 < length ? i + 2 : 0], center);
    mesh.link(edge, items[i + 1]);
    if (i === 0) first = edge;
    else mesh.link(last + 1, edge + 2);
    last = edge;
  }
  mesh.link(last + 1, first + 2);
}

/** The half-edge of a ghost triangle that lies on the hull. */
function hullEdge({ corners }: Mesh, ghost: number): number {
  const first = 3 * ghost;
  return corners[first] === INFINITE ? first + 1 : corners[first + 1] === INFINITE ? first + 2 : first;
}

/** A triangle that holds the vertex, or a ghost whose hull edge it lies beyond. A walk cannot circle in a Delaunay mesh. */
function locate(mesh: Mesh, vertex: number, near: number): number {
  const { xy, corners, twins } = mesh;
  let entry = mesh.isInfinite(near) ? twins[hullEdge(mesh, near)] : 3 * near;
  if (side(xy, corners[entry], corners[nextEdge(entry)], vertex) < 0) entry = twins[entry];
  for (;;) {
    const second = nextEdge(entry);
    const third = nextEdge(second);
    const apex = corners[third];
    if (apex === INFINITE) break;
    if (side(xy, corners[second], apex, vertex) < 0) entry = twins[second];
    else if (side(xy, apex, corners[entry], vertex) < 0) entry = twins[third];
    else break;
  }
  return triangleOf(entry);
}

/** Whether the triangle's circle holds the vertex. A ghost's is the open half-plane beyond its edge, and the edge. */
function conflicts(mesh: Mesh, triangle: number, vertex: number): boolean {
  const { xy, corners } = mesh;
  const a = corners[3 * triangle];
  const b = corners[3 * triangle + 1];
  const c = corners[3 * triangle + 2];
  if (a !== INFINITE && b !== INFINITE && c !== INFINITE) return encircles(xy, a, b, c, vertex);
  const edge = hullEdge(mesh, triangle);
  return isBeyondOrOn(xy, corners[edge], corners[nextEdge(edge)], vertex);
}

function isBeyondOrOn(xy: Int32Array, from: number, to: number, vertex: number): boolean {
  const turn = side(xy, from, to, vertex);
  return turn === 0 ? compareSites(xy, from, vertex) < 0 === compareSites(xy, vertex, to) < 0 : turn > 0;
}
