import { survivors, type Edge, type Opening, type Piece } from './pieces.ts';
import { compareIn } from './points.ts';

export interface Face {
  readonly heat: number;
  readonly area: number;
  /** The edges below it and above it. */
  readonly edges: readonly Edge[];
  /** The lowest of the edges below it that start furthest left. */
  readonly first: Edge;
}

/** The angle that an edge on a circle spans. */
export function angleOf({ from, to, disc }: Edge): number {
  if (!disc) return 0;
  const chord = Math.sqrt((to.x - from.x) ** 2 + (to.y - from.y) ** 2);
  return 2 * Math.atan2(chord, Math.sqrt((from.x + to.x - 2 * disc.x) ** 2 + (from.y + to.y - 2 * disc.y) ** 2));
}

function areaUnder(edge: Edge, base: number): number {
  const { from, to, disc, half } = edge;
  const angle = angleOf(edge);
  const bulge = angle < 1e-3 ? angle ** 3 / 6 : angle - Math.sin(angle);
  return ((to.x - from.x) * (from.y - base + (to.y - base)) + half * (disc?.square ?? 0) * bulge) / 2;
}

function faceOf(pieces: readonly Piece[]): Face {
  const [floors, ceilings] = [pieces.flatMap(({ floors }) => floors), pieces.flatMap(({ ceilings }) => ceilings)];
  const first = floors.reduce((a, b) => (compareStarts(b, a) < 0 ? b : a));
  const sum = (edges: Edge[]): number => edges.reduce((area, edge) => area + areaUnder(edge, first.from.y), 0);
  return { heat: pieces[0].heat, area: sum(ceilings) - sum(floors), edges: floors.concat(ceilings), first };
}

export function compareStarts(a: Edge, b: Edge): number {
  return compareIn(0, a.from, b.from) || compareIn(1, a.from, b.from) || (a.disc?.index ?? 0) - (b.disc?.index ?? 0);
}

/** Joins each opening to those across its line. Where it finds none, the face goes on in a piece that is out. */
function match(openings: readonly Opening[], across: readonly Opening[]): void {
  let next = 0;
  for (const { piece, axis, from, to } of openings) {
    while (next < across.length && compareIn(axis, across[next].to, from) <= 0) next++;
    let reached = from;
    for (let i = next; i < across.length && compareIn(axis, across[i].from, to) < 0; i++) {
      if (compareIn(axis, across[i].from, reached) > 0) piece.isOut = true;
      piece.join(across[i].piece);
      reached = across[i].to;
    }
    if (compareIn(axis, reached, to) < 0) piece.isOut = true;
  }
}

/** The whole faces that the surviving pieces of one heat make up, once every window that can have any was swept. */
export function facesOf(pieces: readonly Piece[]): Face[] {
  const lines = new Map<number, [Opening[], Opening[]]>();
  for (const { openings } of pieces) {
    for (const opening of openings) {
      // Twice a side's coordinate is odd, which leaves the even numbers for the other axis.
      const key = opening.axis === 0 ? 2 * opening.from.y : 2 * opening.from.x + 1;
      let sides = lines.get(key);
      if (!sides) lines.set(key, (sides = [[], []]));
      sides[Number(opening.isFar)].push(opening);
    }
  }
  for (const [near, far] of lines.values()) {
    for (const side of [near, far]) side.sort((a, b) => compareIn(a.axis, a.from, b.from));
    match(near, far);
    match(far, near);
  }
  return survivors(pieces).map(faceOf);
}
