import { LAYOUTS, STRIP, type LayerMeta } from '../atoms/layouts.ts';
import { Rows, type TableDelta } from '../atoms/rows.ts';
import type { ClientFeature, InfluenceResult, MapFeature, PeakFeature, PointFeature, Raster } from '../results.ts';
import type { Chart } from './chart.ts';
import { nextMeta } from './meta.ts';
import { Ordered } from './ordered.ts';
import { pointRenderer } from './points.ts';
import { Regions } from './regions.ts';
import type { Renderer } from './renderer.ts';

type Grid = NonNullable<LayerMeta['influence']['grid']>;

/** Each face is traced by itself, since faces that share an edge are still two. */
function geometryOf(chart: Chart, outline: string): PeakFeature['geometry'] {
  const values = Float64Array.from(JSON.parse(outline) as number[]);
  const added = Object.assign(new Rows(LAYOUTS.edges), { values, count: values.length / 4 });
  const polygons = new Regions(chart)
    .apply({ removed: new Rows(LAYOUTS.edges), added })
    .added.flatMap(({ geometry }) => (geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates));
  return polygons.length === 1
    ? { type: 'Polygon', coordinates: polygons[0] }
    : { type: 'MultiPolygon', coordinates: polygons };
}

/** Strips by row, then column, as 64 of them would lie side by side. */
function applyStrips(strips: Map<number, number[]>, { removed, added }: TableDelta): void {
  const keyOf = ({ values }: Rows, i: number): number => 64 * values[2 * i] + values[2 * i + 1];
  for (let i = 0; i < removed.count; i++) strips.delete(keyOf(removed, i));
  for (let i = 0; i < added.count; i++) strips.set(keyOf(added, i), JSON.parse(added.texts[i]) as number[]);
}

function rasterOf(
  chart: Chart,
  { left, bottom, right, top, width, height }: Grid,
  strips: Map<number, number[]>,
): Raster {
  const values = new Array<number>(width * height).fill(0);
  for (const [key, heats] of strips) {
    const start = (height - 1 - (key >> 6)) * width + (key & 63) * STRIP;
    for (let i = 0; i < heats.length; i++) values[start + i] = heats[i];
  }
  const corner = (x: number, y: number): [number, number] => chart.position(x, y);
  const corners: Raster['corners'] = [
    corner(left, top),
    corner(right, top),
    corner(right, bottom),
    corner(left, bottom),
  ];
  const bbox: Raster['bbox'] = [...corners[3], ...corners[1]];
  // A map would draw the image the short way round, mirrored.
  if (chart.isMercator && bbox[2] <= bbox[0] && right > left) for (const east of corners.slice(1, 3)) east[0] += 360;
  return { bbox, corners, width, height, values };
}

export function influenceRenderer(chart: Chart): Renderer<InfluenceResult> {
  let meta: LayerMeta['influence'] = { facilities: 0, exact: true, fields: [] };
  let raster: Raster | null | undefined;
  const strips = new Map<number, number[]>();
  const peaks = new Ordered<PeakFeature>();
  /** A peak whose rank alone changes keeps its geometry. */
  const outlines = new WeakMap<PeakFeature['geometry'], string>();
  const points = pointRenderer(chart);
  const clients = new WeakMap<MapFeature, ClientFeature>();
  const clientOf = (feature: MapFeature): ClientFeature => {
    const { id, properties, geometry } = feature as PointFeature;
    const client = clients.get(feature) ?? {
      type: 'Feature',
      id: id.replace('point', 'client'),
      properties: { ...properties, kind: 'client' },
      geometry,
    };
    clients.set(feature, client);
    return client;
  };
  return {
    apply(delta) {
      const grid = JSON.stringify(meta.grid);
      meta = nextMeta(delta, meta);
      if (delta.heat) applyStrips(strips, delta.heat);
      if (delta.heat || JSON.stringify(meta.grid) !== grid) raster = undefined;
      const regions = peaks.updateAtoms([delta.peaks], (rows, i, before) => {
        const [[high, low, rank, heat], outline] = [rows.at(i), rows.texts[i]];
        const geometry =
          before && outlines.get(before.geometry) === outline ? before.geometry : geometryOf(chart, outline);
        outlines.set(geometry, outline);
        const id = `peak:${(high >>> 0).toString(36)}-${(low >>> 0).toString(36)}`;
        return { type: 'Feature', id, properties: { kind: 'region', heat, rank }, geometry };
      });
      const { added, changed, removed } = points.apply(delta);
      return {
        added: [...regions.added, ...added.map(clientOf)],
        changed: [...regions.changed, ...changed.map(clientOf)],
        removed: [...regions.removed, ...removed.map(clientOf)],
      };
    },
    result() {
      const { grid, exact, facilities, note, heat, won } = meta;
      raster ??= grid ? rasterOf(chart, grid, strips) : null;
      const ranked = peaks.values.toSorted((a, b) => a.properties.rank - b.properties.rank);
      const features = [...ranked, ...points.result().features.map(clientOf)];
      const remarks = { ...(note && { note }), ...(heat !== undefined && { heat, won }) };
      return { type: 'FeatureCollection', features, raster, exact, facilities, ...remarks };
    },
  };
}
