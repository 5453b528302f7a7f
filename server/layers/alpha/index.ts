import type { AtomSet } from '../../../protocol/atoms/set.ts';
import type { AlphaSpec } from '../../../protocol/schemas/layers.ts';
import { shapeOf } from '../../geometry/alpha/windows.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import type { IndexPool, Lease } from '../index-pool.ts';
import { checkLength, matchingScope, toSteps, type Layer, type LayerInput, type LayerModule } from '../layer.ts';
import { DirectPath } from './direct-path.ts';
import { SharedStructure } from './shared-structure.ts';
import { StructurePath } from './structure-path.ts';

/** A view waits for this many appends, and one more for so many events in its window, rather than triangulate afresh. */
const PATIENCE = 8192;
const EVENTS_PER_APPEND = 8;
/** One that has its triangulation already waits for only this many, or a busy stream would toss it to and fro. */
const SHORT_PATIENCE = 256;
const STRUCTURE_BYTES_PER_EVENT = 250;

class AlphaLayer implements Layer<AlphaSpec> {
  private readonly indexes: IndexPool;
  private lease: Lease<SharedStructure> | undefined;
  private path: DirectPath | StructurePath | undefined;
  private windowKey: string | undefined;

  constructor(indexes: IndexPool) {
    this.indexes = indexes;
  }

  get bytes(): number {
    return this.path?.bytes ?? 0;
  }

  *update({ spec, selection, windowKey }: LayerInput<AlphaSpec>, atoms: AtomSet): Work {
    const radius = toSteps(Number(spec.radius), selection.store);
    const hasBridges = spec.bridges ?? false;
    const isSettled = this.path instanceof DirectPath && windowKey === this.windowKey;
    const patience = isSettled ? SHORT_PATIENCE : PATIENCE + selection.windowSize / EVENTS_PER_APPEND;
    this.windowKey = windowKey;
    const shared = this.leaseStructure(selection, radius);
    if (shared && shared.want(selection) <= patience) {
      if (yield* this.drawFrom(shared, selection, hasBridges, atoms)) return;
    }
    if (!(this.path instanceof DirectPath)) this.path = new DirectPath();
    yield* this.path.update(selection, radius, hasBridges, atoms);
  }

  /** The copy draws its first answer afresh: it is made for a query that differs. */
  fork(): AlphaLayer {
    const copy = new AlphaLayer(this.indexes);
    copy.lease = this.lease?.share();
    return copy;
  }

  dispose(): void {
    this.lease?.release();
  }

  /** There is none under `latest`, where the events are not a window of one sequence, nor if it might not fit. */
  private leaseStructure({ store, filter, latest }: Selection, radius: number): SharedStructure | undefined {
    const { lease, indexes } = this;
    const fits = store.count * STRUCTURE_BYTES_PER_EVENT <= indexes.largestOptional;
    const key = latest === undefined && fits ? `alpha ${radius} ${filter.key}` : undefined;
    if (key !== undefined && lease?.index.isDraft && !lease.isShared && !indexes.has(key)) {
      // A drag takes its draft along, or a trail of them would push finished indexes out of the pool.
      lease.rekey(key);
      lease.index.restart(radius);
    } else if (lease?.key !== key) {
      this.lease = key === undefined ? undefined : indexes.acquire(key, () => new SharedStructure(radius));
      lease?.release();
    }
    return this.lease?.index;
  }

  /** Says whether the structure lasted to give the answer. */
  private *drawFrom(shared: SharedStructure, selection: Selection, hasBridges: boolean, atoms: AtomSet): Work<boolean> {
    const last = this.path instanceof StructurePath ? this.path : undefined;
    // Another view may make this call, even after this one is disposed of, so it must not touch the atoms.
    const answer = yield* shared.read((structure) => {
      const path = last?.suits(structure, hasBridges) ? last : undefined;
      return {
        structure,
        path,
        reading: path?.read(selection) ?? { selection, pieces: shapeOf(structure, selection) },
      };
    });
    if (!answer) return false;
    this.path = answer.path ?? new StructurePath(answer.structure, hasBridges, atoms);
    yield* this.path.draw(answer.reading);
    return true;
  }
}

export const alpha: LayerModule<AlphaSpec> = {
  resolve({ type, radius, bridges = false }, context) {
    checkLength('radius', Number(radius), context);
    return { type, radius, bridges };
  },
  scope: (_, query) => matchingScope(query),
  create: ({ indexes }) => new AlphaLayer(indexes),
};
