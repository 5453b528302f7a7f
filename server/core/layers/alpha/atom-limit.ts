import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import { HullstreamError } from '../../../../protocol/errors.ts';
import type { Work } from '../../geometry/work.ts';

/** A view counts the atoms only of a finished answer, and by then many radii may have filled the memory. */
const MOST_ATOMS = 4_000_000;

/** Runs a drawing, and refuses it as soon as it has written too much. */
export function* withinAtomLimit(drawing: Work, atoms: AtomSet): Work {
  // The last answer may stay in the atoms until the new one is written.
  const most = MOST_ATOMS + atoms.size;
  for (const pause of drawing) {
    if (atoms.size > most) {
      throw new HullstreamError(
        'limit_exceeded',
        `The alpha layer takes at most ${MOST_ATOMS.toLocaleString('en-US')} edges and outliers. ` +
          'Ask for fewer or larger radii, set "snap", or narrow the query',
      );
    }
    yield pause;
  }
}
