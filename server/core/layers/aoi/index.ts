import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { AoiSpec } from '../../../../protocol/schemas/layers.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Selection } from '../../store/selection.ts';
import { windowKey } from '../../store/window.ts';
import type { IndexPool, Lease } from '../index-pool.ts';
import { matchingScope, type Layer, type LayerInput, type LayerModule } from '../layer.ts';
import { changesUpTo } from '../crossover.ts';
import { matchingRows } from '../row-slices.ts';
import { FULL_PASS_SHARE } from './shares.ts';
import { DigAngle } from './dig-angle.ts';
import { Shape } from './shape.ts';
import { MeshHold, SharedMesh } from './shared-mesh.ts';
import type { WindowMesh } from './window-mesh.ts';

const DEFAULT_DIG = 90;

interface Answer {
  readonly shape: Shape;
  readonly selection: Selection;
  /** The mesh's revision that the shape was drawn on. */
  readonly revision: number;
}

/** The events to triangulate, which include the matching ones, and a name that lasts while the stream moves them. */
function backdropOf({ spec, selection, windowKey: key }: LayerInput<AoiSpec>): {
  triangulated: Selection;
  key: string;
} {
  if (spec.against !== 'all') return { triangulated: selection.unfiltered(), key };
  // Under `latest`, each object stands where it was last seen before the window's end.
  const window = { from: -Infinity, to: selection.latest === undefined ? Infinity : selection.to };
  return { triangulated: selection.with({ window, filter: null }), key: windowKey(window, selection.latest) };
}

class AoiLayer implements Layer<AoiSpec> {
  private readonly indexes: IndexPool;
  private lease: Lease<SharedMesh> | undefined;
  /** Keeps the mesh still while an update reads it. */
  private hold: MeshHold | undefined;
  private answer: Answer | undefined;

  constructor(indexes: IndexPool) {
    this.indexes = indexes;
  }

  get bytes(): number {
    return this.answer?.shape.bytes ?? 0;
  }

  *update(input: LayerInput<AoiSpec>, atoms: AtomSet): Work {
    const { spec, selection } = input;
    const { triangulated, key } = backdropOf(input);
    const shared = yield* this.leaseMesh(`aoi ${key}`);
    const hold = (this.hold = new MeshHold());
    const window = yield* shared.moveTo(triangulated, hold);
    const shape = yield* this.reshape(window, selection, spec.dig ?? DEFAULT_DIG, atoms);
    this.answer = { shape, selection, revision: window.revision };
    hold.close();
  }

  fork(): AoiLayer {
    const copy = new AoiLayer(this.indexes);
    copy.lease = this.lease?.share();
    copy.answer = this.answer && { ...this.answer, shape: this.answer.shape.clone() };
    return copy;
  }

  renumber(renumbering: Renumbering): boolean {
    const { answer } = this;
    const selection = answer?.selection.renumbered(renumbering);
    this.lease = this.lease?.surviving();
    this.answer = answer && selection && { ...answer, selection };
    return !answer || selection !== undefined;
  }

  dispose(): void {
    this.hold?.close();
    this.lease?.release();
  }

  /** The window's mesh if there is one. Otherwise this view's own goes along with it, or a copy if others stay. */
  private *leaseMesh(key: string): Work<SharedMesh> {
    const { lease, indexes } = this;
    if (lease?.key === key) return lease.index;
    if (lease && !indexes.has(key)) yield* lease.index.settle();
    if (lease && !lease.isShared && !indexes.has(key)) {
      lease.rekey(key);
      return lease.index;
    }
    this.lease = indexes.acquire(key, () => lease?.index.branch() ?? new SharedMesh());
    lease?.release();
    return this.lease.index;
  }

  private *reshape(window: WindowMesh, selection: Selection, dig: number, atoms: AtomSet): Work<Shape> {
    const { answer } = this;
    if (answer?.shape.angle.degrees === dig) {
      const journals = window.journalsSince(answer.revision);
      const most = FULL_PASS_SHARE * window.selection.windowSize;
      const changes = journals && changesUpTo(most, answer.selection, selection);
      if (changes) {
        yield* answer.shape.follow(window, changes, journals, atoms);
        return answer.shape;
      }
    }
    const shape = new Shape(new DigAngle(dig));
    yield* shape.draw(window, yield* matchingRows(selection), atoms);
    return shape;
  }
}

export const aoi: LayerModule<AoiSpec> = {
  resolve: ({ type, against = 'window', dig = DEFAULT_DIG }) => ({ type, against, dig }),
  scope: (_, query) => matchingScope(query),
  create: ({ indexes }) => new AoiLayer(indexes),
};
