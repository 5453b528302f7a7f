import type { Delta } from './atoms/rows.ts';
import { AtomSet, deltaSize, invert, mergeDeltas } from './atoms/set.ts';
import { HullstreamError } from './errors.ts';
import type { Plane } from './projection.ts';
import { createRenderer } from './render/index.ts';
import type { Renderer } from './render/renderer.ts';
import type { FeatureChanges, LayerResult, MapFeature } from './results.ts';
import type { LayerType } from './schemas/layers.ts';

/** One frame's change to a layer. The delta is let go once it is rendered or forgotten. */
interface Step {
  delta?: Delta;
  changes?: FeatureChanges;
}

/** Past this many unread steps, or this many atoms in them beyond twice the layer's, it is cheaper to render afresh. */
const MOST_STEPS = 256;
const SPARE_ATOMS = 10_000;
/** With no features to bring up to date, steps serve only a listener that is a little late in asking for their changes. */
const MOST_STEPS_UNREAD = 4;

/**
 * One layer as a client holds it. Atoms are kept current; features are made only when they are asked for, so a layer
 * that nobody reads costs its atoms alone.
 */
export class LayerMirror {
  readonly type: LayerType;
  readonly plane: Plane;
  readonly atoms = new AtomSet();
  /** It holds the atoms as they were before the unrendered steps. Absent while nobody reads the layer. */
  private renderer: Renderer | undefined;
  private readonly unrendered: Step[] = [];
  private unrenderedAtoms = 0;
  private mostSteps = MOST_STEPS_UNREAD;
  private rendered: LayerResult | undefined;

  constructor(type: LayerType, plane: Plane) {
    this.type = type;
    this.plane = plane;
    this.renderer = createRenderer(type, plane);
  }

  /** Notes a change that was made to the atoms, and returns a way to get it as features. */
  record(delta: Delta): () => FeatureChanges {
    const isFarBehind = this.unrenderedAtoms > 2 * this.atoms.size + SPARE_ATOMS;
    if (isFarBehind || this.unrendered.length > this.mostSteps) {
      this.renderer = undefined;
      this.mostSteps = MOST_STEPS_UNREAD;
      this.take(this.unrendered.length - (isFarBehind ? 0 : MOST_STEPS_UNREAD));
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
    return (this.rendered ??= this.currentRenderer().result());
  }

  features(): MapFeature[] {
    const result = this.result();
    return 'features' in result ? result.features : [];
  }

  /** The steps before it are rendered as one, and it by itself, so that its own changes are known. */
  private renderThrough(index: number): void {
    if (index < 0) return;
    const step = this.unrendered[index];
    const renderer = this.currentRenderer();
    if (index > 0) renderer.apply(mergeDeltas(this.take(index)));
    step.changes = renderer.apply(this.take(1)[0]);
  }

  private currentRenderer(): Renderer {
    this.mostSteps = MOST_STEPS;
    if (this.renderer) return this.renderer;
    const undoings = this.unrendered.map(({ delta = {} }) => invert(delta)).reverse();
    const before = mergeDeltas([this.atoms.snapshot(), ...undoings]);
    this.renderer = createRenderer(this.type, this.plane);
    this.renderer.apply(before);
    return this.renderer;
  }

  /** Removes the oldest steps, and returns their deltas. */
  private take(count: number): Delta[] {
    return this.unrendered.splice(0, count).map((step) => {
      const { delta = {} } = step;
      step.delta = undefined;
      this.unrenderedAtoms -= deltaSize(delta);
      return delta;
    });
  }
}
