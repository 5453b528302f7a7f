import { PIECE, type Pieces } from '../../../../../server/core/geometry/alpha/pieces.ts';
import { referenceLayer, type ReferenceEvent } from '../../../../reference/index.ts';

const reversed = (edge: string) => edge.replace(/^([^,]+,[^,]+),(.+)$/, '$2,$1');
const startOf = (edge: string) => edge.split(',', 2).join();

/** The edges of a list of pieces, repeats included, and the sites that start no boundary edge. */
export function describePieces(pieces: Pieces) {
  const [values, { count }] = [pieces.sites(), pieces];
  const all = Array.from({ length: count }, (_, i) => values.subarray(PIECE * i, PIECE * (i + 1)).join());
  const present = new Set(all);
  const onBoundary = new Set(all.filter((piece) => !present.has(reversed(piece))).map(startOf));
  return {
    edges: all.filter((piece) => piece !== reversed(piece)).sort(),
    outliers: [...new Set(all.map(startOf))].filter((site) => !onBoundary.has(site)).sort(),
  };
}

/** The same by the definition. The radius is in steps. */
export function expectedPieces(events: readonly ReferenceEvent[], radius: number) {
  const { edges, bridges, outliers } = referenceLayer(
    events,
    {},
    { type: 'alpha', radius: radius / 100, bridges: true },
  );
  return { edges: [...edges, ...bridges, ...bridges.map(reversed)].sort(), outliers };
}
