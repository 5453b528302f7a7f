const words = new Int32Array(2);
const double = new Float64Array(words.buffer);

function hashOf(rings: readonly Float64Array[]): number {
  let hash = 0;
  for (const ring of rings) {
    for (let i = 0; i < ring.length; i++) {
      double[0] = ring[i];
      hash = Math.imul(hash ^ (hash >>> 15) ^ words[0], 0x9e3779b1) + words[1];
    }
  }
  return hash >> 2;
}

function areEqual(a: Float64Array, b: Float64Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Values, found by the coordinates of some rings. Of two with one hash, it forgets the older. */
export class ShapeMemo<Value extends { readonly rings: readonly Float64Array[] }> {
  private readonly byHash = new Map<number, Value>();

  add(value: Value): void {
    this.byHash.set(hashOf(value.rings), value);
  }

  find(rings: readonly Float64Array[]): Value | undefined {
    const value = this.byHash.get(hashOf(rings));
    const isSame = value?.rings.length === rings.length && value.rings.every((ring, i) => areEqual(ring, rings[i]));
    return isSame ? value : undefined;
  }
}
