import type { TableDelta } from '../../../protocol/atoms/rows.ts';
import { AtomSet } from '../../../protocol/atoms/set.ts';

/** The atom of the table `partition`, as a change that adds it, and its share of a layer's checksum. */
export interface PartitionAtom {
  readonly change: TableDelta | undefined;
  readonly checksum: number;
}

function atomOf(text: string): PartitionAtom {
  const atoms = new AtomSet();
  atoms.table('partition').putWithText(text, 0);
  return { change: atoms.commit().partition, checksum: atoms.checksum };
}

/** The server's one copy of a partition's features as JSON. */
export class PartitionText {
  readonly whole: PartitionAtom;
  private readonly text: string;
  /** A feature's text lies between its own separator and the next one's. */
  private readonly separators: Int32Array;

  constructor(features: readonly string[]) {
    this.text = `[${features.join()}]`;
    this.whole = atomOf(this.text);
    this.separators = new Int32Array(features.length + 1);
    features.forEach(({ length }, i) => (this.separators[i + 1] = this.separators[i] + length + 1));
  }

  /** With 0 in place of each feature that is not marked. */
  only(marks: Uint8Array): PartitionAtom {
    const { text, separators } = this;
    const features = Array.from(marks, (mark, i) => (mark ? text.slice(separators[i] + 1, separators[i + 1]) : '0'));
    return atomOf(`[${features.join()}]`);
  }
}
