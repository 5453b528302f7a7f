import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import { InnerLayer } from '../inner-layer.ts';
import type { Layer, LayerInput } from '../layer.ts';
import { applyInSlices } from '../sheet-slices.ts';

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

  renumber(renumbering: Renumbering): boolean {
    return this.members.every((member) => member.renumber(renumbering));
  }

  dispose(): void {
    for (const member of this.members) member.dispose();
  }
}
