import type { Delta } from '../../../protocol/atoms/rows.ts';
import { AtomSet } from '../../../protocol/atoms/set.ts';
import type { Work } from '../geometry/work.ts';
import type { Renumbering } from '../store/renumbering.ts';
import type { Layer, LayerInput } from './layer.ts';

/** A layer whose answer is not sent, but is what another layer works from. */
export class InnerLayer<Spec> {
  readonly atoms: AtomSet;
  private readonly layer: Layer<Spec>;

  constructor(layer: Layer<Spec>, atoms = new AtomSet()) {
    this.layer = layer;
    this.atoms = atoms;
  }

  get bytes(): number {
    return this.layer.bytes + this.atoms.bytes;
  }

  /** Returns what changed. */
  *update(input: LayerInput<Spec>): Work<Delta> {
    yield* this.layer.update(input, this.atoms);
    return yield* this.atoms.committing();
  }

  fork(): InnerLayer<Spec> {
    return new InnerLayer(this.layer.fork(), this.atoms.clone());
  }

  renumber(renumbering: Renumbering): boolean {
    return this.layer.renumber(renumbering);
  }

  dispose(): void {
    this.layer.dispose();
  }
}
