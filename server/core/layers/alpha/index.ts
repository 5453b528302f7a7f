import type { ShapeMeta } from '../../../../protocol/atoms/layouts.ts';
import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { AlphaSpec } from '../../../../protocol/schemas/layers.ts';
import { octilinearWidth } from '../../geometry/alpha/snap.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Store } from '../../store/store.ts';
import { OrderLayer } from '../alpha-order/index.ts';
import type { IndexPool } from '../index-pool.ts';
import { matchingScope, toSteps, type Layer, type LayerInput, type LayerModule } from '../layer.ts';
import { withinAtomLimit } from './atom-limit.ts';
import { FamilyLayer } from './family-layer.ts';
import { RadiusPicker } from './radius-picker.ts';
import { resolveAlpha } from './resolve.ts';
import { Stack } from './stack.ts';

/** What one sheet shows, in steps. */
interface FamilyMember {
  readonly radius: number;
  readonly snap: number;
}

/** Works out each sheet's radius and grid, and leaves the drawing to the layer that suits them. */
class AlphaLayer implements Layer<AlphaSpec> {
  private readonly indexes: IndexPool;
  /** Bodies of one form take the same type of spec. */
  private body: { readonly form: string; readonly layer: Layer<never> } | undefined;
  private picker: RadiusPicker | undefined;

  constructor(indexes: IndexPool) {
    this.indexes = indexes;
  }

  get bytes(): number {
    return (this.body?.layer.bytes ?? 0) + (this.picker?.bytes ?? 0);
  }

  *update(input: LayerInput<AlphaSpec>, atoms: AtomSet): Work {
    const { spec, selection } = input;
    const members = yield* this.membersOf(input);
    yield* withinAtomLimit(this.draw(members, input, atoms), atoms);
    const meta = metaOf(spec, members, selection.store);
    if (meta.notes ?? meta.sheets) atoms.setMeta(meta);
    else atoms.table('meta').delete(0);
  }

  fork(): AlphaLayer {
    const copy = new AlphaLayer(this.indexes);
    copy.body = this.body && { form: this.body.form, layer: this.body.layer.fork() };
    return copy;
  }

  renumber(renumbering: Renumbering): boolean {
    this.picker?.renumber(renumbering);
    return this.body?.layer.renumber(renumbering) ?? true;
  }

  dispose(): void {
    this.body?.layer.dispose();
  }

  private *membersOf({ spec, selection }: LayerInput<AlphaSpec>): Work<FamilyMember[]> {
    const snap = toSteps(spec.snap ?? 0, selection.store);
    const memberOf = (radius: number): FamilyMember => ({
      radius,
      snap: spec.octilinear ? octilinearWidth(radius) : snap,
    });
    if (spec.radius !== 'auto') {
      this.picker = undefined;
      return [spec.radius].flat().map((radius) => memberOf(toSteps(radius, selection.store)));
    }
    if (this.picker?.snap !== snap) this.picker = new RadiusPicker(snap);
    return [memberOf(yield* this.picker.pick(selection))];
  }

  private draw(members: readonly FamilyMember[], input: LayerInput<AlphaSpec>, atoms: AtomSet): Work {
    const { indexes } = this;
    const { length } = members;
    const { order = 1, bridges: hasBridges = false, octilinear } = input.spec;
    const drawWith = <Spec>(form: string, create: () => Layer<Spec>, spec: Spec): Work => {
      if (this.body?.form !== form) {
        this.dispose();
        this.body = { form, layer: create() };
      }
      return (this.body.layer as Layer<Spec>).update({ ...input, spec }, atoms);
    };

    if (order > 1) {
      const specs = members.map((member) => ({ ...member, order }));
      if (length === 1) return drawWith('order', () => new OrderLayer(), specs[0]);
      return drawWith(`${length} orders`, () => Stack.of(length, () => new OrderLayer()), specs);
    }
    if (octilinear && length > 1) {
      const specs = members.map(({ radius, snap }) => ({ radii: [radius], snap, hasBridges }));
      return drawWith(`${length} grids`, () => Stack.of(length, () => new FamilyLayer(indexes, length)), specs);
    }
    const family = { radii: members.map(({ radius }) => radius), snap: members[0].snap, hasBridges };
    return drawWith('family', () => new FamilyLayer(indexes), family);
  }
}

function metaOf({ radius }: AlphaSpec, members: readonly FamilyMember[], store: Store): ShapeMeta {
  // Fewer digits than a double has, so that 7 steps of 0.01 are 0.07.
  const lengthOf = (steps: number): number => Number((steps * store.projection.plane.resolution).toPrecision(15));
  const [first] = members;
  const hasOneGrid = members.every(({ snap }) => snap === first.snap);
  const meta: ShapeMeta = {};
  if (radius === 'auto') {
    meta.notes = { radius: lengthOf(first.radius) };
    meta.sheets = [{ ...meta.notes }];
  } else if (typeof radius !== 'number') {
    meta.sheets = members.map(({ snap }, i) => ({ radius: radius[i], ...(!hasOneGrid && { snap: lengthOf(snap) }) }));
  }
  if (hasOneGrid && first.snap > 0) meta.notes = { ...meta.notes, snap: lengthOf(first.snap) };
  return meta;
}

export const alpha: LayerModule<AlphaSpec> = {
  resolve: resolveAlpha,
  scope: (_, query) => matchingScope(query),
  create: ({ indexes }) => new AlphaLayer(indexes),
};
