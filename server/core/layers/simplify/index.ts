import { AtomSet, tablesOf } from '../../../../protocol/atoms/set.ts';
import type { LayerSpec, Simplify } from '../../../../protocol/schemas/layers.ts';
import { inSlices } from '../../geometry/slices.ts';
import type { Work } from '../../geometry/work.ts';
import { canonical } from '../../store/canonical.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Layer, LayerInput, LayerModule } from '../layer.ts';
import { drawHulls, type Hulls } from './hulls.ts';
import { hullOptions, resolveSimplify } from './options.ts';

const COPIES_PER_SLICE = 4096;

type ShapeSpec = LayerSpec & { simplify?: Simplify };

function unsimplified<Spec extends ShapeSpec>(spec: Spec): Spec {
  if (!('simplify' in spec)) return spec;
  const inner = { ...spec };
  delete inner.simplify;
  return inner;
}

/** Equal for inputs that have the same answer. */
function keyOf({ spec, selection, windowKey, viewport }: LayerInput<unknown>): string {
  const { size, removed, horizon, from, to, latest, filter } = selection;
  return [canonical([spec, windowKey, latest, filter.key, viewport?.key]), size, removed, horizon, from, to].join();
}

function* copy(source: AtomSet, target: AtomSet): Work {
  target.clear();
  yield;
  const tables = tablesOf(yield* source.listing());
  yield;
  for (const [name, { added }] of tables) {
    const table = target.table(name);
    yield* inSlices({ length: added.count }, COPIES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) table.putFrom(added.values, i * added.layout.width, added.textAt(i));
    });
  }
}

/** Without `simplify`, the inner layer writes the answer itself. With it, it writes atoms that are kept here. */
class SimplifiableLayer<Spec extends ShapeSpec> implements Layer<Spec> {
  private inner: Layer<Spec>;
  private hasAnswered = false;
  /** What the inner layer last answered, unless a compaction has dropped some of those events. */
  private answered: LayerInput<Spec> | undefined;
  private simplified: { innerAtoms: AtomSet; key: string; hulls: Hulls } | undefined;

  constructor(inner: Layer<Spec>) {
    this.inner = inner;
  }

  get bytes(): number {
    const { inner, simplified } = this;
    return inner.bytes + (simplified ? simplified.innerAtoms.bytes + simplified.hulls.bytes : 0);
  }

  update(input: LayerInput<Spec>, atoms: AtomSet): Work {
    const { spec } = input;
    const innerInput = 'simplify' in spec ? { ...input, spec: unsimplified(spec) } : input;
    if (spec.simplify) return this.simplify(innerInput, spec.simplify, atoms);
    if (this.simplified) return this.restore(innerInput, this.simplified.innerAtoms, atoms);
    this.hasAnswered = true;
    return this.inner.update((this.answered = innerInput), atoms);
  }

  fork(): SimplifiableLayer<Spec> {
    const forked = new SimplifiableLayer(this.inner.fork());
    forked.hasAnswered = this.hasAnswered;
    forked.answered = this.answered;
    forked.simplified = this.simplified && { ...this.simplified, innerAtoms: this.simplified.innerAtoms.clone() };
    return forked;
  }

  renumber(renumbering: Renumbering): boolean {
    const { answered } = this;
    const selection = answered?.selection.renumbered(renumbering);
    this.answered = answered && selection && { ...answered, selection };
    return this.inner.renumber(renumbering);
  }

  dispose(): void {
    this.inner.dispose();
  }

  /** A layer may hold on to the tables that it wrote. Only a fork can go on in a copy of them. */
  private rehouseInner(): void {
    const old = this.inner;
    this.inner = old.fork();
    old.dispose();
  }

  private *updateInner(input: LayerInput<Spec>, innerAtoms: AtomSet): Work {
    if (!this.answered || keyOf(this.answered) !== keyOf(input)) yield* this.inner.update(input, innerAtoms);
    this.answered = input;
    this.hasAnswered = true;
  }

  private *simplify(input: LayerInput<Spec>, simplify: Simplify, atoms: AtomSet): Work {
    const before = this.simplified;
    const wasPlain = !before && this.hasAnswered;
    const innerAtoms = before?.innerAtoms ?? (wasPlain ? atoms.clone() : new AtomSet());
    if (wasPlain) {
      this.rehouseInner();
      yield;
    }
    yield* this.updateInner(input, innerAtoms);
    yield;
    let delta = yield* innerAtoms.committing();
    yield;
    if (!before) atoms.clear();
    if (wasPlain) {
      yield;
      delta = yield* innerAtoms.listing();
      yield;
    }
    const key = canonical(simplify);
    const { resolution } = input.selection.store.projection.plane;
    const options = before?.key === key ? before.hulls.options : hullOptions(simplify, resolution);
    const hulls = yield* drawHulls({ atoms: innerAtoms, delta }, options, before?.hulls, atoms);
    this.simplified = { innerAtoms, key, hulls };
  }

  private *restore(input: LayerInput<Spec>, innerAtoms: AtomSet, atoms: AtomSet): Work {
    yield* this.updateInner(input, innerAtoms);
    yield;
    yield* innerAtoms.committing();
    yield;
    yield* copy(innerAtoms, atoms);
    this.rehouseInner();
    this.simplified = undefined;
  }
}

/** Gives a shape layer the key `simplify`, which the layer itself never sees. */
export function simplifiable<Spec extends ShapeSpec>(module: LayerModule<Spec>): LayerModule<Spec> {
  return {
    resolve(spec, context) {
      const resolved = module.resolve(unsimplified(spec), context);
      if (!spec.simplify) return resolved;
      return { ...resolved, simplify: resolveSimplify(spec.simplify, `${context.subject}.simplify`) };
    },
    scope: (spec, query) => module.scope(unsimplified(spec), query),
    create: (context) => new SimplifiableLayer(module.create(context)),
  };
}
