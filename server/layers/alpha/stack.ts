import { Rows, type Delta } from '../../../protocol/atoms/rows.ts';
import { tablesOf, type AtomSet } from '../../../protocol/atoms/set.ts';
import { applyToSheet } from '../../../protocol/atoms/sheets.ts';
import { inSlices } from '../../geometry/slices.ts';
import type { Work } from '../../geometry/work.ts';
import { InnerLayer } from '../inner-layer.ts';
import type { Layer, LayerInput } from '../layer.ts';

const ATOMS_PER_SLICE = 4096;

function* applyInSlices(atoms: AtomSet, sheet: number, delta: Delta): Work {
  for (const [name, change] of tablesOf(delta)) {
    const { layout } = change.added;
    for (const side of ['removed', 'added'] as const) {
      const { values, count } = change[side];
      yield* inSlices({ length: count }, ATOMS_PER_SLICE, (from, to) => {
        const part = { removed: new Rows(layout, 0), added: new Rows(layout, 0) };
        part[side].values = values.subarray(layout.width * from);
        part[side].count = to - from;
        applyToSheet(atoms, sheet, { [name]: part });
      });
    }
  }
}

/** A fixed number of layers that share nothing, one on each sheet. */
export class Stack<Spec> implements Layer<readonly Spec[]> {
  private readonly members: readonly InnerLayer<Spec>[];
  private hasDrawn = false;

  private constructor(members: readonly InnerLayer<Spec>[]) {
    this.members = members;
  }

  static of<Spec>(count: number, create: () => Layer<Spec>): Stack<Spec> {
    return new Stack(Array.from({ length: count }, () => new InnerLayer(create())));
  }

  get bytes(): number {
    return this.members.reduce((sum, member) => sum + member.bytes, 0);
  }

  *update(input: LayerInput<readonly Spec[]>, atoms: AtomSet): Work {
    if (!this.hasDrawn) atoms.clear();
    this.hasDrawn = true;
    for (const [sheet, member] of this.members.entries()) {
      const delta = yield* member.update({ ...input, spec: input.spec[sheet] });
      yield;
      yield* applyInSlices(atoms, sheet, delta);
    }
  }

  fork(): Stack<Spec> {
    const copy = new Stack(this.members.map((member) => member.fork()));
    copy.hasDrawn = this.hasDrawn;
    return copy;
  }

  dispose(): void {
    for (const member of this.members) member.dispose();
  }
}
