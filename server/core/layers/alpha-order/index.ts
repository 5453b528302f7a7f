import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import { HullstreamError } from '../../../../protocol/errors.ts';
import { ORDER_LIMITS, OrderLimitError, type OrderLimits } from '../../geometry/alpha-order/limits.ts';
import { OrderShape } from '../../geometry/alpha-order/shape.ts';
import { snapTo } from '../../geometry/alpha/snap.ts';
import { IntList } from '../../geometry/arrays.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Selection } from '../../store/selection.ts';
import type { Store } from '../../store/store.ts';
import { changesUpTo } from '../crossover.ts';
import type { Layer, LayerInput } from '../layer.ts';
import { rowsInSlices, matchingInSlices } from '../row-slices.ts';

/** Following this share of the events as they come and go costs about as much as starting afresh. */
const REBUILD_SHARE = 0.1;
/** A shape never gives memory back, so it is built afresh after this many changes an event, and SPARE more. */
const MOST_CHANGES_PER_EVENT = 4;
const SPARE_CHANGES = 8192;

const REFUSALS: Record<keyof OrderLimits, (most: string) => string> = {
  sites: (most) => `takes at most ${most} sites: narrow the window or the filter, or set "snap"`,
  lines: (most) => `has at most ${most} edges: lower "order", narrow the window or the filter, or set "snap"`,
  crowd: (most) => `has at most ${most} edges near one place: lower "order" or "radius", or set "snap"`,
  neighbours: (most) => `has at most ${most} sites along the rim of one disc: lower "radius", or set "snap"`,
};

/** Lengths are in whole steps. */
export interface OrderSpec {
  radius: number;
  order: number;
  /** The width of the grid that events first move to, or 0. */
  snap: number;
}

interface Answered {
  readonly spec: OrderSpec;
  readonly shape: OrderShape;
  selection: Selection;
  events: number;
  changes: number;
}

function gather(points: IntList, store: Store, snap: number): (rows: Int32Array) => void {
  return (rows) => {
    for (const row of rows) {
      points.push(snapTo(store.x[row], snap));
      points.push(snapTo(store.y[row], snap));
    }
  };
}

/** An α-shape of any order, in the tables `lines`, `edges` and `outliers`. */
export class OrderLayer implements Layer<OrderSpec> {
  private readonly limits: OrderLimits;
  private last: Answered | undefined;

  constructor(limits = ORDER_LIMITS) {
    this.limits = limits;
  }

  get bytes(): number {
    return this.last?.shape.bytes ?? 0;
  }

  *update({ spec, selection }: LayerInput<OrderSpec>, atoms: AtomSet): Work {
    try {
      if (!(yield* this.follow(spec, selection))) yield* this.start(spec, selection, atoms);
    } catch (error) {
      if (!(error instanceof OrderLimitError)) throw error;
      const cause = REFUSALS[error.limit](this.limits[error.limit].toLocaleString('en-US'));
      throw new HullstreamError('limit_exceeded', `An α-shape of order ${spec.order} ${cause}`);
    }
  }

  /** The copy draws its first answer afresh, which unlike copying can be done in slices. */
  fork(): OrderLayer {
    return new OrderLayer(this.limits);
  }

  renumber(renumbering: Renumbering): boolean {
    const { last } = this;
    const selection = last?.selection.renumbered(renumbering);
    if (last && selection) last.selection = selection;
    return !last || selection !== undefined;
  }

  dispose(): void {
    this.last = undefined;
  }

  /** Says whether the last answer could be moved in place. */
  private *follow({ radius, order, snap }: OrderSpec, selection: Selection): Work<boolean> {
    const { last } = this;
    if (last?.spec.radius !== radius || last.spec.order !== order || last.spec.snap !== snap) return false;
    if (last.changes > MOST_CHANGES_PER_EVENT * last.events + SPARE_CHANGES) return false;
    const changes = changesUpTo(REBUILD_SHARE * last.events, last.selection, selection);
    if (!changes) return false;
    const { entered, left } = changes;
    last.selection = selection;
    last.events += entered.length - left.length;
    last.changes += entered.length + left.length;
    const [added, removed] = [new IntList(), new IntList()];
    yield* rowsInSlices(entered, gather(added, selection.store, snap));
    yield* rowsInSlices(left, gather(removed, selection.store, snap));
    yield* last.shape.change(added.view(), removed.view());
    return true;
  }

  private *start(spec: OrderSpec, selection: Selection, atoms: AtomSet): Work {
    this.last = undefined;
    const points = new IntList();
    yield* matchingInSlices(selection, gather(points, selection.store, spec.snap));
    atoms.clear();
    const tables = { lines: atoms.table('lines'), edges: atoms.table('edges'), outliers: atoms.table('outliers') };
    const shape = new OrderShape(spec.radius, spec.order, tables, this.limits);
    yield* shape.change(points.view(), new Int32Array(0));
    this.last = { spec, shape, selection, events: points.length / 2, changes: 0 };
  }
}
