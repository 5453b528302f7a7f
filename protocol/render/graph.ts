import { orient2d } from 'robust-predicates';
import { mixDouble } from '../hash.ts';
import type { Pair } from '../projection.ts';
import type { Box } from './box-tree.ts';
import type { Course } from './course.ts';
import type { Key } from './ordered.ts';
import type { Walk } from './walk.ts';

export interface Vertex {
  readonly x: number;
  readonly y: number;
  /** The edges that leave it. */
  out: Edge[];
  /** The next vertex with the same hash. */
  sibling: Vertex | undefined;
  /** Where in the path it was when a trace last passed. */
  place: number;
  /** How many of its edges are too crowded for it to be rounded. */
  crowding: number;
  /** As exported, once asked for. */
  position: Pair | undefined;
}

/** From (a, b) to (c, d), with its region on the left. */
export interface Edge extends Key, Box {
  readonly from: Vertex;
  readonly to: Vertex;
  isRemoved: boolean;
  walk: Walk | undefined;
  /** How it runs in degrees, on a geographic plane. */
  course: Course | undefined;
}

/** Positive when `r` is left of the line from `p` to `q`, and zero when it is on it. Exact. */
export function side(p: Vertex, q: Vertex, r: Vertex): number {
  return -orient2d(p.x, p.y, q.x, q.y, r.x, r.y);
}

/** Small enough for every engine to keep unboxed. */
function hashOf(x: number, y: number): number {
  return mixDouble(mixDouble(0, x + 0), y + 0) >> 1;
}

/** Directed edges, joined at their ends. */
export class Graph {
  private readonly vertices = new Map<number, Vertex>();

  add(a: number, b: number, c: number, d: number): Edge {
    const [from, to] = [this.vertexAt(a, b), this.vertexAt(c, d)];
    const edge: Edge = {
      a,
      b,
      c,
      d,
      minX: Math.min(a, c),
      minY: Math.min(b, d),
      maxX: Math.max(a, c),
      maxY: Math.max(b, d),
      from,
      to,
      isRemoved: false,
      walk: undefined,
      course: undefined,
    };
    // Unlike `push`, this leaves no spare room in an array that nearly always holds one edge.
    from.out = from.out.length > 0 ? from.out.concat(edge) : [edge];
    return edge;
  }

  remove(a: number, b: number, c: number, d: number): Edge {
    const { out } = this.vertexAt(a, b);
    const [edge] = out.splice(
      out.findIndex((leaving) => leaving.c === c && leaving.d === d),
      1,
    );
    edge.isRemoved = true;
    return edge;
  }

  /** Forgets the vertex if no edge leaves it. Between changes, no edge then enters it either. */
  prune(vertex: Vertex): void {
    if (vertex.out.length > 0) return;
    const hash = hashOf(vertex.x, vertex.y);
    let before = this.vertices.get(hash);
    if (before === vertex) {
      if (vertex.sibling) this.vertices.set(hash, vertex.sibling);
      else this.vertices.delete(hash);
    }
    for (; before; before = before.sibling) if (before.sibling === vertex) before.sibling = vertex.sibling;
  }

  private vertexAt(x: number, y: number): Vertex {
    const hash = hashOf(x, y);
    const sibling = this.vertices.get(hash);
    let vertex = sibling;
    while (vertex && (vertex.x !== x || vertex.y !== y)) vertex = vertex.sibling;
    if (!vertex) {
      vertex = { x, y, out: [], sibling, place: 0, crowding: 0, position: undefined };
      this.vertices.set(hash, vertex);
    }
    return vertex;
  }
}
