import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import { RimMesh } from '../../geometry/alpha/rim-mesh.ts';
import { RadiusSpectrum } from '../../geometry/alpha/spectrum.ts';
import { ShapeTracer } from '../../geometry/alpha/tracer.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { RowChanges, Selection } from '../../store/selection.ts';
import { changesUpTo } from '../crossover.ts';
import { matchingRows } from '../row-slices.ts';
import { tablesOn, type Family } from './family.ts';

/** Following this share of the events as they come and go costs about as much as starting afresh. */
const REBUILD_SHARE = 0.15;
/** A mesh never shrinks and its rim only widens, so it is built afresh after this many changes an event, and SPARE more. */
const MOST_CHANGES_PER_EVENT = 4;
const SPARE_CHANGES = 8192;
/** A drag gets a mesh that serves every radius, unless it has more events than this and would wait too long for one. */
const MOST_EVENTS_FOR_ANY_RADIUS = 150_000;

interface Triangulated {
  spectrum: RadiusSpectrum;
  /** By sheet. */
  tracers: ShapeTracer[];
  family: Family;
  selection: Selection;
  events: number;
  changes: number;
}

/** One view's answers with no α-structure: from one triangulation of the rim of its own events, changed in place. */
export class DirectPath {
  private mesh: Triangulated | undefined;

  get bytes(): number {
    return this.mesh?.spectrum.bytes ?? 0;
  }

  /** `isDragged` says that the radii have just changed, and the rest of the query has not. */
  *update(selection: Selection, family: Family, isDragged: boolean, atoms: AtomSet): Work {
    const { mesh } = this;
    const changes = mesh && serves(mesh, family) && changesUpTo(REBUILD_SHARE * mesh.events, mesh.selection, selection);
    if (changes) return yield* move(mesh, changes, selection, family, atoms);

    this.mesh = undefined;
    const rows = yield* matchingRows(selection);
    let least = Math.min(...family.radii);
    if (isDragged) least = rows.length <= MOST_EVENTS_FOR_ANY_RADIUS ? 1 : Math.ceil(least / 2);
    const spectrum = yield* RadiusSpectrum.of(yield* RimMesh.of(least, selection.store, rows, family.snap));
    const tracers = yield* trace(spectrum, family, atoms);
    this.mesh = { spectrum, tracers, family, selection, events: rows.length, changes: 0 };
  }

  renumber(renumbering: Renumbering): void {
    const { mesh } = this;
    const selection = mesh?.selection.renumbered(renumbering);
    this.mesh = mesh && selection && { ...mesh, selection };
  }
}

function serves({ spectrum, family, events, changes }: Triangulated, { radii, snap }: Family): boolean {
  const isWornOut = changes > MOST_CHANGES_PER_EVENT * events + SPARE_CHANGES;
  return !isWornOut && snap === family.snap && Math.min(...radii) >= spectrum.rim.grid.radius;
}

function* trace(spectrum: RadiusSpectrum, { radii, hasBridges }: Family, atoms: AtomSet): Work<ShapeTracer[]> {
  atoms.clear();
  const tracers = radii.map((radius, sheet) => new ShapeTracer(spectrum, radius, tablesOn(atoms, sheet, hasBridges)));
  for (const tracer of tracers) {
    yield* tracer.whole();
    if (tracers.length > 1) yield;
  }
  return tracers;
}

function* move(mesh: Triangulated, changes: RowChanges, selection: Selection, family: Family, atoms: AtomSet): Work {
  const { entered, left } = changes;
  const { spectrum, tracers, family: last } = mesh;
  const { rim } = spectrum;
  mesh.family = family;
  mesh.selection = selection;
  mesh.events += entered.length - left.length;
  mesh.changes += entered.length + left.length;

  const wasFlat = rim.triangulation.isFlat;
  const journal = yield* rim.change(selection.store, entered, left);
  const isFlat = wasFlat || rim.triangulation.isFlat;
  if (isFlat) mesh.spectrum = yield* RadiusSpectrum.of(rim);
  const change = isFlat ? undefined : yield* spectrum.follow(journal);
  if (!change || family.hasBridges !== last.hasBridges || family.radii.length !== last.radii.length) {
    mesh.tracers = yield* trace(mesh.spectrum, family, atoms);
    return;
  }
  for (const [sheet, tracer] of tracers.entries()) {
    if (sheet > 0) yield;
    yield* tracer.follow(change);
    yield* tracer.resize(family.radii[sheet]);
  }
}
