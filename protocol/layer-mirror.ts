import type { Delta } from './atoms/rows.ts';
import { AtomSet, deltaSize, mergeDeltas } from './atoms/set.ts';
import { HullstreamError } from './errors.ts';
import type { Plane } from './projection.ts';
import { createRenderer } from './render/index.ts';
import type { Renderer } from './render/renderer.ts';
import type { FeatureChanges, LayerResult, MapFeature } from './results.ts';
import type { LayerType } from './schemas/layers.ts';

/** One frame's change to a layer. The delta is let go once it is rendered or merged. */
interface Step {
  delta?: Delta;
  changes?: FeatureChanges;
}

/** A layer that nobody reads may hold this many steps, and this many atoms in them beyond twice its own. */
const MOST_STEPS = 256;
const SPARE_ATOMS = 10_000;

/** One layer as a client holds it. Atoms are kept current; features are made only when they are asked for. */
export class LayerMirror {
  readonly type: LayerType;
  readonly plane: Plane;
  readonly atoms = new AtomSet();
  private readonly renderer: Renderer;
  private unrendered: Step[] = [];
  private unrenderedAtoms = 0;
  private rendered: LayerResult | undefined;

  constructor(type: LayerType, plane: Plane) {
    this.type = type;
    this.plane = plane;
    this.renderer = createRenderer(type, plane);
  }

  /** Notes a change that was made to the atoms, and returns a way to get it as features. */
  record(delta: Delta): () => FeatureChanges {
    if (this.unrendered.length > MOST_STEPS || this.unrenderedAtoms > 2 * this.atoms.size + SPARE_ATOMS) {
      this.unrendered = [{ delta: this.takeFirst(this.unrendered.length) }];
      this.unrenderedAtoms = 0;
    }
    const step: Step = { delta };
    this.unrendered.push(step);
    this.unrenderedAtoms += deltaSize(delta);
    this.rendered = undefined;
    return () => {
      this.renderThrough(this.unrendered.indexOf(step));
      if (step.changes) return step.changes;
      throw new HullstreamError('bad_request', "This frame's changes are gone: ask for them before the next frame");
    };
  }

  /** The same object until the layer changes. */
  result(): LayerResult {
    this.renderThrough(this.unrendered.length - 1);
    return (this.rendered ??= this.renderer.result());
  }

  features(): MapFeature[] {
    const result = this.result();
    return 'features' in result ? result.features : [];
  }

  /** The steps before it are rendered as one, and it by itself, so that its own changes are known. */
  private renderThrough(index: number): void {
    if (index < 0) return;
    const step = this.unrendered[index];
    if (index > 0) this.renderer.apply(this.takeFirst(index));
    step.changes = this.renderer.apply(this.takeFirst(1));
    if (this.unrendered.length === 0) this.unrenderedAtoms = 0;
  }

  private takeFirst(count: number): Delta {
    const steps = this.unrendered.splice(0, count);
    const merged = mergeDeltas(steps.map(({ delta = {} }) => delta));
    for (const step of steps) step.delta = undefined;
    return merged;
  }
}
