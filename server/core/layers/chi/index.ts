import type { ShapeMeta } from '../../../../protocol/atoms/layouts.ts';
import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { Member } from '../../../../protocol/results.ts';
import type { ChiSpec } from '../../../../protocol/schemas/layers.ts';
import type { Work } from '../../geometry/work.ts';
import type { Lease } from '../index-pool.ts';
import {
  checkLength,
  matchingScope,
  toSteps,
  type CheckContext,
  type Layer,
  type LayerContext,
  type LayerInput,
  type LayerModule,
} from '../layer.ts';
import { NOTHING, redraw, type ChiAtoms } from './drawing.ts';
import { checkLimit } from './limits.ts';
import type { Subject } from './model.ts';
import { SharedModel } from './shared-model.ts';

const DEFAULT_RATIO = 0.1;
const DEFAULT_MIN_POINTS = 5;
/** Roughly what a drawing holds for each family, besides what the shared model does. */
const BYTES_PER_FAMILY = 128;

/** In the query's units. */
function membersOf({ ratio = DEFAULT_RATIO, length }: ChiSpec): ({ length: number } | { ratio: number })[] {
  return length === undefined
    ? [ratio].flat().map((ratio) => ({ ratio }))
    : [length].flat().map((length) => ({ length }));
}

function atomCount({ families, outlierCount, members }: ChiAtoms): number {
  let count = members * outlierCount;
  for (const { order, steps } of families) for (const taken of steps) count += order.sizeAfter(taken);
  return count;
}

/** The members again for each tier. */
function metaOf({ tiers }: ChiAtoms, members: Member[]): ShapeMeta {
  const length = 1 + tiers.reduce((highest, tier) => Math.max(highest, tier), 0);
  return { sheets: Array.from({ length }, () => members).flat() };
}

class ChiLayer implements Layer<ChiSpec> {
  private readonly context: LayerContext;
  private lease: Lease<SharedModel> | undefined;
  private drawing = NOTHING;

  constructor(context: LayerContext) {
    this.context = context;
  }

  get bytes(): number {
    return BYTES_PER_FAMILY * this.drawing.families.length;
  }

  *update({ spec, selection, windowKey }: LayerInput<ChiSpec>, atoms: AtomSet): Work {
    const { store } = this.context;
    const clustering = spec.clusters && {
      distance: toSteps(spec.clusters.distance, store),
      minPoints: spec.clusters.minPoints ?? DEFAULT_MIN_POINTS,
    };
    const members = membersOf(spec);
    const depths = members.map((member) => ('length' in member ? { length: toSteps(member.length, store) } : member));
    const subject = { selection, clustering };
    const shared = yield* this.leaseModel(
      `chi ${JSON.stringify([windowKey, selection.filter.key, clustering])}`,
      subject,
    );
    const drawing = { ...(yield* shared.trace(subject, depths)), members: members.length };
    checkLimit('atoms', atomCount(drawing));

    if (this.drawing === NOTHING) atoms.clear();
    yield* redraw(atoms, this.drawing, drawing);
    this.drawing = drawing;
    if (Array.isArray(spec.length ?? spec.ratio)) atoms.setMeta(metaOf(drawing, members));
    else atoms.table('meta').delete(0);
  }

  fork(): ChiLayer {
    const copy = new ChiLayer(this.context);
    copy.lease = this.lease?.share();
    copy.drawing = this.drawing;
    return copy;
  }

  renumber(): boolean {
    // A drawing has positions only, and any model can take it to the next.
    this.lease = this.lease?.surviving();
    return true;
  }

  dispose(): void {
    this.lease?.release();
  }

  /** The subject's model if there is one. Otherwise this view's own goes along with it, or a copy if others stay. */
  private *leaseModel(key: string, subject: Subject): Work<SharedModel> {
    const { lease } = this;
    const { indexes } = this.context;
    if (lease?.key === key) return lease.index;
    if (lease && !lease.isShared && !indexes.has(key)) {
      lease.rekey(key);
      return lease.index;
    }
    const start = lease && !indexes.has(key) ? yield* lease.index.copyFor(subject) : undefined;
    this.lease = indexes.acquire(key, () => new SharedModel(start));
    lease?.release();
    return this.lease.index;
  }
}

function resolve({ type, ratio = DEFAULT_RATIO, length, clusters }: ChiSpec, context: CheckContext): ChiSpec {
  for (const each of [length ?? []].flat()) if (each > 0) checkLength('length', each, context);
  const spec = length === undefined ? { type, ratio } : { type, length };
  if (!clusters) return spec;
  const { distance, minPoints = DEFAULT_MIN_POINTS } = clusters;
  checkLength('clusters.distance', distance, context);
  checkLimit('minPoints', minPoints);
  return { ...spec, clusters: { distance, minPoints } };
}

export const chi: LayerModule<ChiSpec> = {
  resolve,
  scope: (_, query) => matchingScope(query),
  create: (context) => new ChiLayer(context),
};
