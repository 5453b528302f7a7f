import { hashPair } from '../pair-ids.ts';
import { INFINITE, NONE, type Mesh } from './mesh.ts';

const WIDEST = 31;

/**
 * Where to start the walk to a new vertex: a tree of ever finer squares, hashed into one array, in which each square
 * remembers a vertex inside it. It fills as it is used, and a lost or stale entry only makes one walk longer.
 */
export class Landmarks {
  private table = new Int32Array(256);
  /** The last search ended in a square 2 ** level wide. The next starts there, since it is usually nearby. */
  private level = WIDEST;

  get bytes(): number {
    return this.table.byteLength;
  }

  /** A vertex of the mesh near a placed one, or NONE. The placed one becomes a landmark once it is inserted. */
  visit(mesh: Mesh, vertex: number): number {
    const { length } = mesh.edgeOf;
    if (this.table.length < length) this.table = new Int32Array(2 ** (32 - Math.clz32(length)));
    let { level } = this;
    let near = this.claim(mesh, vertex, level);
    if (near === NONE) {
      while (near === NONE && level < WIDEST) near = this.claim(mesh, vertex, ++level);
    } else {
      for (; level > 0; level--) {
        const nearer = this.claim(mesh, vertex, level - 1);
        if (nearer === NONE) break;
        near = nearer;
      }
    }
    this.level = level;
    return near;
  }

  copy(): Landmarks {
    const copy = new Landmarks();
    copy.table = this.table.slice();
    return copy;
  }

  /** The landmark of the vertex's square. If there is none, the vertex claims the square, and it is NONE. */
  private claim({ xy, edgeOf }: Mesh, vertex: number, level: number): number {
    const { table } = this;
    const x = xy[2 * vertex];
    const y = xy[2 * vertex + 1];
    const slot = (hashPair(x >> level, y >> level) + level) & (table.length - 1);
    const mark = table[slot];
    const isInSquare = ((xy[2 * mark] ^ x) | (xy[2 * mark + 1] ^ y)) >> level === 0;
    if (isInSquare && mark !== INFINITE && edgeOf[mark] !== NONE) return mark;
    table[slot] = vertex;
    return NONE;
  }
}
