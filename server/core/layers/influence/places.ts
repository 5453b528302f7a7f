import { toSite, type Projection } from '../../../../protocol/projection.ts';
import type { Places } from '../../geometry/influence/circles.ts';
import type { Work } from '../../geometry/work.ts';
import { canonical } from '../../store/canonical.ts';
import { gather } from '../../store/columns.ts';
import { findColumn } from '../../store/field-names.ts';
import type { Store } from '../../store/store.ts';
import { rowsInSlices } from '../row-slices.ts';

const PROJECTIONS_A_STEP = 2048;

/** The rows' positions, and their values of a field: what they count as, or with `asKeys` what tells them apart. */
export function* placesOf(store: Store, rows: Int32Array, field: string | undefined, asKeys = false): Work<Places> {
  const { length } = rows;
  const places = { x: new Int32Array(length), y: new Int32Array(length), values: new Float64Array(length) };
  const column = field === undefined ? undefined : findColumn(store, field);
  let start = 0;
  yield* rowsInSlices(rows, (slice) => {
    gather(store.x, slice, places.x, start);
    gather(store.y, slice, places.y, start);
    if (!column) places.values.fill(NaN, start, start + slice.length);
    else slice.forEach((row, i) => (places.values[start + i] = asKeys ? column.keyAt(row) : column.numberAt(row)));
    start += slice.length;
  });
  return places;
}

export function isSamePlaces(a: Places, b: Places): boolean {
  return (
    a.x.length === b.x.length &&
    a.x.every((x, i) => x === b.x[i] && a.y[i] === b.y[i] && Object.is(a.values[i], b.values[i]))
  );
}

/** Moves places to another plane, using them up. Those that do not fit it are left out. */
export function* reprojected(places: Places, from: Projection, to: Projection): Work<Places> {
  if (canonical(from.plane) === canonical(to.plane)) return places;
  const { x, y, values } = places;
  let kept = 0;
  for (let i = 0; i < x.length; i++) {
    if (i % PROJECTIONS_A_STEP === PROJECTIONS_A_STEP - 1) yield;
    const site = toSite(to, ...from.unproject(x[i], y[i]));
    if (!site) continue;
    [x[kept], y[kept]] = site;
    values[kept++] = values[i];
  }
  return { x: x.slice(0, kept), y: y.slice(0, kept), values: values.slice(0, kept) };
}
