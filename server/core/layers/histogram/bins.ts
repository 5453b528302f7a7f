import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { Work } from '../../geometry/work.ts';

/** The counts behind one kind of histogram. */
export interface Bins {
  readonly bytes: number;
  count(rows: Int32Array, sign: 1 | -1): void;
  /** Makes the atoms agree with the counts. They hold what it last published, or else nothing. It returns any work that remains. */
  publish(atoms: AtomSet): Work | undefined;
  clone(): Bins;
}
