import { MAX_STEPS, wrapLongitude, type Projection } from '../../../../protocol/projection.ts';
import { Chart } from '../../../../protocol/render/chart.ts';
import type { Window } from '../../geometry/influence/pieces.ts';
import type { Grid } from '../../geometry/influence/raster.ts';
import type { BoxArea } from '../../store/area.ts';
import type { Store } from '../../store/store.ts';

const MOST_ROWS = 1024;
/** The data's bounds are widened until neither side is over this many times the other. */
const MOST_ASPECT = 4;
/** How many places along each side of a viewport are projected, since the sides may curve. */
const SAMPLES = 32;

/** Where the plane ends. */
export function frameOf({ plane }: Projection): Window {
  const reach = Math.min(MAX_STEPS, Math.floor(new Chart(plane).seam));
  return { left: -reach, bottom: -MAX_STEPS, right: reach, top: MAX_STEPS };
}

function aroundViewport(projection: Projection, viewport: BoxArea): Window {
  const [west, south, east, north] = viewport.box;
  const { projection: kind, center } = projection.plane;
  const width = east >= west ? east - west : east - west + 360 * Math.ceil((west - east) / 360);
  const start = kind === 'planar' ? west : center[0] + wrapLongitude(west - center[0]);
  const places = Array.from({ length: (SAMPLES + 1) ** 2 }, (_, i) => {
    const [across, up] = [(i % (SAMPLES + 1)) / SAMPLES, Math.floor(i / (SAMPLES + 1)) / SAMPLES];
    return projection.project(start + across * width, south + up * (north - south), false);
  }).filter(([x, y]) => !Number.isNaN(x + y));
  const [xs, ys] = [0, 1].map((axis) => places.map((place) => Math.round(place[axis])));
  const isOverSeam = kind === 'mercator' && start + width > center[0] + 180;
  const [left, right] = isOverSeam ? [-Infinity, Infinity] : [Math.min(...xs), Math.max(...xs)];
  return { left, bottom: Math.min(...ys), right, top: Math.max(...ys) };
}

function aroundData({ bounds: { minX, minY, maxX, maxY } }: Store): Window {
  const least = Math.max(maxX - minX, maxY - minY) / MOST_ASPECT;
  const [padX, padY] = [maxX - minX, maxY - minY].map((side) => Math.ceil(Math.max(0, least - side) / 2));
  return { left: minX - padX, bottom: minY - padY, right: maxX + padX, top: maxY + padY };
}

/** Pixels over the viewport, or else over all the data set's events, so that a filter does not move them. */
export function gridOf(store: Store, viewport: BoxArea | undefined, width: number): Grid | undefined {
  if (width === 0 || (!viewport && store.count === 0)) return undefined;
  const wanted = viewport ? aroundViewport(store.projection, viewport) : aroundData(store);
  const frame = frameOf(store.projection);
  const left = Math.max(frame.left, Math.min(wanted.left, frame.right - 1));
  const bottom = Math.max(frame.bottom, Math.min(wanted.bottom, frame.top - 1));
  const right = Math.min(frame.right, Math.max(wanted.right, left + 1));
  const top = Math.min(frame.top, Math.max(wanted.top, bottom + 1));
  const height = Math.max(1, Math.min(MOST_ROWS, Math.round((width * (top - bottom)) / (right - left))));
  return { left, bottom, right, top, width, height };
}
