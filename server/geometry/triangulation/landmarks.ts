import { INFINITE, NONE, triangleOf, type Mesh } from './mesh.ts';

/** Spreads a pair of integers over 32 bits. */
export function hashPair(x: number, y: number): number {
  const mixed = Math.imul(x, 0x9e3779b1) ^ Math.imul(y ^ (y >>> 15), 0x85ebca6b);
  const spread = Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
  return spread ^ (spread >>> 15);
}

/**
 * Where to start the walk to a new vertex: a tree of ever finer squares, hashed into one array, in which each square
 * remembers a vertex inside it. It fills as it is used, and a lost or stale entry only makes one walk longer.
 */
export class Landmarks {
  private table = new Int32Array(256);

  get bytes(): number {
    return this.table.byteLength;
  }

  /** A triangle near a placed vertex, which then becomes a landmark itself. */
  visit({ xy, edgeOf, newest }: Mesh, vertex: number): number {
    if (2 * this.table.length < edgeOf.length) this.table = new Int32Array(2 ** (32 - Math.clz32(edgeOf.length)));
    const { table } = this;
    const x = xy[2 * vertex];
    const y = xy[2 * vertex + 1];
    let near = newest;
    for (let shift = 30, misses = 0; shift >= 0 && misses < 2; shift -= 2) {
      const slot = (hashPair(x >> shift, y >> shift) + shift) & (table.length - 1);
      const mark = table[slot];
      const isInSquare = ((xy[2 * mark] ^ x) | (xy[2 * mark + 1] ^ y)) >> shift === 0;
      if (isInSquare && mark !== INFINITE && edgeOf[mark] !== NONE) {
        near = triangleOf(edgeOf[mark]);
        misses = 0;
      } else if (misses++ === 0) table[slot] = vertex;
    }
    return near;
  }

  copy(): Landmarks {
    const copy = new Landmarks();
    copy.table = this.table.slice();
    return copy;
  }
}
