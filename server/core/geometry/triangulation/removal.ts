import { IntList } from '../arrays.ts';
import { INFINITE, nextEdge, NONE, previousEdge, triangleOf, type Mesh } from './mesh.ts';
import { encircles, side } from './predicates.ts';

// The hole is a ring of nodes, counter-clockwise. A node has a vertex, and the half-edge that faces the hole from
// outside between that vertex and the next.
const vertices = new IntList();
const outside = new IntList();
/** The triangles round the removed vertex, to be used again. */
const spare = new IntList();
/** Parts of the hole to be filled: each a first node, a last node, and the half-edge from the first to the last. */
const pockets = new IntList();
const hull = new IntList();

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

/** Fills the vertex's place with the Delaunay triangles of its neighbours. It must not be the only apex. */
export function removeVertex(mesh: Mesh, vertex: number): void {
  const infiniteEdge = openHole(mesh, mesh.edgeOf[vertex]);
  if (infiniteEdge === NONE) addPocket(mesh, 0, vertices.length - 1, outside.items[vertices.length - 1]);
  else {
    openHole(mesh, mesh.twins[previousEdge(infiniteEdge)]);
    repairHull(mesh);
  }
  while (pockets.length > 0) fillPocket(mesh);
  while (spare.length > 0) mesh.release(spare.pop());
  mesh.edgeOf[vertex] = NONE;
}

/** Sets up the ring from the end of `start` on, and returns the half-edge to the infinite vertex, if there is one. */
function openHole({ corners, twins }: Mesh, start: number): number {
  vertices.length = outside.length = spare.length = 0;
  let infiniteEdge = NONE;
  let edge = start;
  do {
    const opposite = nextEdge(edge);
    if (corners[opposite] === INFINITE) infiniteEdge = edge;
    vertices.push(corners[opposite]);
    outside.push(twins[opposite]);
    spare.push(triangleOf(edge));
    edge = twins[previousEdge(edge)];
  } while (edge !== start);
  return infiniteEdge;
}

/** For a ring that ends in the infinite vertex: Graham's scan finds the new hull, with a pocket behind each edge. */
function repairHull(mesh: Mesh): void {
  const ring = vertices.items;
  const infinite = vertices.length - 1;
  const hidesLast = (node: number): boolean =>
    side(mesh.xy, ring[hull.items[hull.length - 2]], ring[hull.items[hull.length - 1]], ring[node]) > 0;
  hull.length = 0;
  for (let node = 0; node < infinite; node++) {
    while (hull.length >= 2 && hidesLast(node)) hull.pop();
    hull.push(node);
  }
  let outward = outside.items[infinite];
  for (let i = 1; i < hull.length; i++) {
    const [first, last] = [hull.items[i - 1], hull.items[i]];
    const edge = mesh.write(spare.pop(), ring[first], ring[last], INFINITE);
    mesh.link(edge + 2, outward);
    outward = edge + 1;
    addPocket(mesh, first, last, edge);
  }
  mesh.link(outward, outside.items[infinite - 1]);
}

function addPocket(mesh: Mesh, first: number, last: number, lid: number): void {
  if (last === first + 1) mesh.link(lid, outside.items[first]);
  else {
    pockets.push(first);
    pockets.push(last);
    pockets.push(lid);
  }
}

/** Writes the triangle behind a pocket's lid: of the nodes on that side, its apex has a circle that holds no other. */
function fillPocket(mesh: Mesh): void {
  const { xy } = mesh;
  const ring = vertices.items;
  const lid = pockets.pop();
  const last = pockets.pop();
  const first = pockets.pop();
  const a = ring[first];
  const c = ring[last];
  let apex = first + 1;
  while (apex < last - 1 && side(xy, a, ring[apex], c) <= 0) apex++;
  for (let node = apex + 1; node < last; node++) {
    if (encircles(xy, a, ring[apex], c, ring[node]) && side(xy, a, ring[node], c) > 0) apex = node;
  }
  const edge = mesh.write(spare.pop(), a, ring[apex], c);
  mesh.link(edge + 2, lid);
  addPocket(mesh, first, apex, edge);
  addPocket(mesh, apex, last, edge + 1);
}
