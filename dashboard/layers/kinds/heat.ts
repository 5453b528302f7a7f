import { cross, extent, range, tickStep } from 'd3-array';
import { createProjection, type Box, type Plane, type Raster } from '../../../client-sdk/index.ts';
import { snapTo } from '../../format/numbers.ts';
import { nearLongitude, type Pair } from '../../map/mercator.ts';

const CLASSES = 7;
/** In degrees: a corner on the plane's seam may have been rounded to its other side. */
const SEAM_SLACK = 1e-3;
const SHARES = range(33).map((i) => i / 32);

/** Where a raster lies on its plane: left, bottom, right and top. */
function frameOf({ bbox: [west, south, east, north] }: Raster, plane: Plane): Box {
  const projection = createProjection(plane);
  const unwrapped = (lon: number, side: number): number =>
    plane.projection === 'planar' ? lon : nearLongitude(lon, plane.center[0] + side * SEAM_SLACK);
  return [
    ...projection.project(unwrapped(west, -1), south, false),
    ...projection.project(unwrapped(east, 1), north, false),
  ];
}

/** Reads a raster at a position in the data's coordinates. Outside it there is no value. */
export function heatReader(raster: Raster, plane: Plane): (at: Pair) => number | undefined {
  const { width, height, values } = raster;
  const projection = createProjection(plane);
  const [left, bottom, right, top] = frameOf(raster, plane);
  return ([lon, lat]) => {
    const [x, y] = projection.project(lon, lat);
    const [column, row] = [((x - left) / (right - left)) * width, ((top - y) / (top - bottom)) * height];
    const isInside = column >= 0 && column < width && row >= 0 && row < height;
    return isInside ? values[Math.floor(row) * width + Math.floor(column)] : undefined;
  };
}

/** The box round a raster, whose sides may curve or enclose a pole. Longitudes may run on past ±180°. */
export function extentOf(raster: Raster, plane: Plane): Box {
  const projection = createProjection(plane);
  const [left, bottom, right, top] = frameOf(raster, plane);
  const places = cross(SHARES, SHARES, (across, up) =>
    projection.unproject(left + across * (right - left), bottom + up * (top - bottom)),
  );
  const [[west = 0, east = 0], [south = 0, north = 0]] = [0, 1].map((axis) => extent(places, (it) => it[axis]));
  const read = heatReader(raster, plane);
  const [hasSouth, hasNorth] = [-90, 90].map(
    (pole) => plane.projection === 'stereographic' && read([0, pole]) !== undefined,
  );
  return hasSouth || hasNorth ? [-180, hasSouth ? -90 : south, 180, hasNorth ? 90 : north] : [west, south, east, north];
}

/** Round heats at which the colour changes. What is under the first is left bare. */
export function heatSteps(values: readonly number[]): number[] {
  let [least, most, areWhole] = [Infinity, -Infinity, true];
  for (const value of values) {
    least = Math.min(least, value);
    most = Math.max(most, value);
    areWhole &&= Number.isInteger(value);
  }
  if (!(most > least)) return least > 0 && most > 0 ? [least] : [];
  for (let wanted = CLASSES; ; wanted--) {
    const step = Math.max(tickStep(least, most, wanted), areWhole ? 1 : 0);
    const steps = range(Math.floor(least / step), Math.floor(most / step) + 1).map((i) => snapTo(i * step, step));
    if (steps[0] <= 0) steps.shift();
    if (steps.length <= CLASSES) return steps;
  }
}
