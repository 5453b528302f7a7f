import { IntList } from '../arrays.ts';
import { INFINITE, nextEdge, NONE, previousEdge, triangleOf, type Mesh } from './mesh.ts';
import { encircles, side } from './predicates.ts';

// The hole is a ring of nodes, counter-clockwise. A node has a vertex, the half-edge that faces the hole from outside
// between that vertex and the next, and the next node.
const vertices = new IntList();
const outside = new IntList();
const following = new IntList();
/** The triangles round the removed vertex, to be used again. */
const spare = new IntList();
/** Half-edges that may not be Delaunay. */
const suspects = new IntList();

/** Whether all of the `others` sites are neighbours of this one and lie on one line. */
export function isOnlyApex(mesh: Mesh, vertex: number, others: number): boolean {
  const { xy, corners, twins } = mesh;
  const start = mesh.edgeOf[vertex];
  let first = NONE;
  let second = NONE;
  let edge = start;
  do {
    const neighbour = corners[nextEdge(edge)];
    if (neighbour !== INFINITE) {
      if (first === NONE) first = neighbour;
      else if (second === NONE) second = neighbour;
      else if (side(xy, first, second, neighbour) !== 0) return false;
      others--;
    }
    edge = twins[previousEdge(edge)];
  } while (edge !== start);
  return others === 0;
}

/** Fills the vertex's place with any triangles, then flips them until they are Delaunay. It must not be the only apex. */
export function removeVertex(mesh: Mesh, vertex: number): void {
  const infiniteNode = openHole(mesh, vertex);
  const next = following.items;
  let left = vertices.length;
  let node = 0;
  // Stepping on after each ear keeps the triangles balanced, which saves flips in a large hole.
  for (let misses = 0; left > 3 && misses < left; node = next[node]) {
    if (isEar(mesh.xy, node, vertex)) {
      clip(mesh, node);
      left--;
      misses = 0;
    } else misses++;
  }
  // Only a hole in the hull runs out of ears. What is left of its ring is the new hull.
  if (infiniteNode !== NONE) node = infiniteNode;
  for (; left > 3; left--) clip(mesh, node);
  const last = outside.items[next[next[node]]];
  mesh.link(clip(mesh, node), last);

  while (spare.length > 0) mesh.release(spare.pop());
  mesh.edgeOf[vertex] = NONE;
  while (suspects.length > 0) flipIfIllegal(mesh, suspects.pop());
}

/** Sets up the ring, and returns the node of the infinite vertex, if it has one. */
function openHole({ corners, twins, edgeOf }: Mesh, vertex: number): number {
  vertices.length = outside.length = following.length = 0;
  let infiniteNode = NONE;
  let edge = edgeOf[vertex];
  do {
    const opposite = nextEdge(edge);
    if (corners[opposite] === INFINITE) infiniteNode = vertices.length;
    vertices.push(corners[opposite]);
    outside.push(twins[opposite]);
    following.push(vertices.length);
    spare.push(triangleOf(edge));
    edge = twins[nextEdge(opposite)];
  } while (edge !== edgeOf[vertex]);
  following.items[following.length - 1] = 0;
  return infiniteNode;
}

/** The removed vertex sees the whole ring, so a convex corner that does not cover it holds no other vertex either. */
function isEar(xy: Int32Array, node: number, removed: number): boolean {
  const tip = following.items[node];
  const a = vertices.items[node];
  const b = vertices.items[tip];
  const c = vertices.items[following.items[tip]];
  return a !== INFINITE && b !== INFINITE && c !== INFINITE && side(xy, a, b, c) > 0 && side(xy, a, c, removed) >= 0;
}

/** Cuts off the triangle of this node and the next two, and returns its half-edge that faces the rest of the hole. */
function clip(mesh: Mesh, node: number): number {
  const tip = following.items[node];
  const end = following.items[tip];
  const edge = mesh.write(spare.pop(), vertices.items[node], vertices.items[tip], vertices.items[end]);
  mesh.link(edge, outside.items[node]);
  mesh.link(edge + 1, outside.items[tip]);
  following.items[node] = end;
  outside.items[node] = edge + 2;
  if (following.items[end] !== node) suspects.push(edge + 2);
  return edge + 2;
}

function flipIfIllegal(mesh: Mesh, edge: number): void {
  const { xy, corners, twins } = mesh;
  const twin = twins[edge];
  const a = corners[edge];
  const b = corners[twin];
  const c = corners[previousEdge(edge)];
  const d = corners[previousEdge(twin)];
  if (a === INFINITE || b === INFINITE || c === INFINITE || d === INFINITE || !encircles(xy, a, b, c, d)) return;

  const beyondBc = twins[nextEdge(edge)];
  const beyondCa = twins[previousEdge(edge)];
  const beyondAd = twins[nextEdge(twin)];
  const beyondDb = twins[previousEdge(twin)];
  const ca = mesh.write(triangleOf(edge), c, a, d);
  const db = mesh.write(triangleOf(twin), d, b, c);
  mesh.link(ca + 2, db + 2);
  linkSuspect(mesh, ca, beyondCa);
  linkSuspect(mesh, ca + 1, beyondAd);
  linkSuspect(mesh, db, beyondDb);
  linkSuspect(mesh, db + 1, beyondBc);
}

function linkSuspect(mesh: Mesh, edge: number, twin: number): void {
  mesh.link(edge, twin);
  suspects.push(edge);
}
