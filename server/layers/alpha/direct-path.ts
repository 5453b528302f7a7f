import type { AtomSet } from '../../../protocol/atoms/set.ts';
import { RimMesh } from '../../geometry/alpha/rim-mesh.ts';
import { RimShape } from '../../geometry/alpha/rim-shape.ts';
import { IntList } from '../../geometry/arrays.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import { changesUpTo } from '../crossover.ts';
import { matchingInSlices } from '../row-slices.ts';
import { Drawing } from './drawing.ts';

/** Following this share of the events as they come and go costs about as much as starting afresh. */
const REBUILD_SHARE = 0.15;
/** A mesh never shrinks and its rim only widens, so it is built afresh after this many changes an event, and SPARE more. */
const MOST_CHANGES_PER_EVENT = 4;
const SPARE_CHANGES = 8192;
/** Past this multiple of its grid's radius, a mesh's rim is far wider than it need be. */
const WIDEST_RADIUS = 8;

interface Triangulated {
  readonly rim: RimMesh;
  selection: Selection;
  events: number;
  changes: number;
}

/** One view's answers with no α-structure: from a triangulation of the rim of its own events, changed in place. */
export class DirectPath {
  private mesh: Triangulated | undefined;
  private drawn: { readonly shape: RimShape; readonly drawing: Drawing } | undefined;

  get bytes(): number {
    return (this.mesh?.rim.bytes ?? 0) + (this.drawn?.drawing.bytes ?? 0);
  }

  *update(selection: Selection, radius: number, hasBridges: boolean, atoms: AtomSet): Work {
    const { drawn } = this;
    const { rim, journal } = yield* this.triangulate(selection, radius);
    const isKept = journal && drawn?.shape.radius === radius && drawn.drawing.suits(hasBridges);
    const change = isKept && (yield* drawn.shape.change(journal));
    if (change) {
      yield* drawn.drawing.hideAll(change.removed);
      yield* drawn.drawing.showAll(change.added);
      return;
    }
    this.drawn = { shape: new RimShape(rim, radius), drawing: new Drawing(atoms, hasBridges) };
    yield* this.drawn.drawing.showAll(yield* this.drawn.shape.whole());
  }

  /** There is a journal if the last mesh was moved in place. */
  private *triangulate(selection: Selection, radius: number): Work<{ rim: RimMesh; journal?: Int32Array }> {
    const { mesh } = this;
    const changes = mesh && serves(mesh, radius) && changesUpTo(REBUILD_SHARE * mesh.events, mesh.selection, selection);
    if (changes) {
      const { entered, left } = changes;
      mesh.selection = selection;
      mesh.events += entered.length - left.length;
      mesh.changes += entered.length + left.length;
      return { rim: mesh.rim, journal: yield* mesh.rim.change(selection.store, entered, left) };
    }
    // A radius that is being dragged gets a mesh that serves smaller ones too.
    const isDragged = this.drawn !== undefined && this.drawn.shape.radius !== radius;
    this.mesh = this.drawn = undefined;
    const rows = new IntList();
    yield* matchingInSlices(selection, (slice) => slice.forEach((row) => rows.push(row)));
    const rim = yield* RimMesh.of(isDragged ? Math.ceil(radius / 2) : radius, selection.store, rows.view());
    this.mesh = { rim, selection, events: rows.length, changes: 0 };
    return { rim };
  }
}

function serves({ rim: { grid }, events, changes }: Triangulated, radius: number): boolean {
  const isWornOut = changes > MOST_CHANGES_PER_EVENT * events + SPARE_CHANGES;
  return !isWornOut && radius >= grid.radius && radius <= WIDEST_RADIUS * grid.radius;
}
