import { bisectRight } from 'd3-array';
import type { Feature } from 'geojson';
import type { GeoJSONSource, ImageSource } from 'maplibre-gl';
import { bindSource, type InfluenceResult, type InfluenceSpec, type PeakFeature } from '../../../client-sdk/index.ts';
import { latitudeAt, mercatorDegrees, type Pair } from '../../map/mercator.ts';
import { collectionOf, emptySource } from '../../map/sources.ts';
import { theme } from '../../state/preferences.ts';
import { isNameField } from '../../survey/fields.ts';
import type { Aid, AidContext } from '../kind.ts';
import { heatRampOf } from '../palette.ts';
import { extentOf, heatReader, heatSteps } from './heat.ts';
import { cornersOf, facilitiesOf, peaksOf } from './influence-parts.ts';

const MOST_FACILITIES = 20_000;

export const TIP_FIELDS = 3;

/** A pin stands on its region's northernmost corner, where it hides none of it. */
const pinOf = (peak: PeakFeature): Feature => ({
  ...peak,
  geometry: { type: 'Point', coordinates: cornersOf(peak).reduce((a, b) => (b[1] > a[1] ? b : a)) },
});

function points(read: (context: AidContext<InfluenceSpec>) => Feature[]): Aid<InfluenceSpec> {
  return {
    source: emptySource(),
    feed(context) {
      const { transform } = context.stage.ground;
      const features = read(context).map((feature) => transform?.(feature) ?? feature);
      void context.stage.map.getSource<GeoJSONSource>(context.id)?.setData(collectionOf(features));
      return undefined;
    },
  };
}

/** The raster is even on the data set's plane, and a picture must be even on the map's, so it is sampled anew. */
const heat: Aid<InfluenceSpec> = {
  source: {
    type: 'image',
    coordinates: [
      [0, 1],
      [1, 1],
      [1, 0],
      [0, 0],
    ],
  },
  feed({ id, stage: { map, ground }, workspace, result }) {
    const source = map.getSource<ImageSource>(id);
    const raster = (result.value as InfluenceResult | undefined)?.raster;
    const { plane } = workspace.session.peek();
    if (!raster || !plane) return void source?.updateImage({ image: new ImageData(1, 1) });
    // Only where the plane is the map's own can pixel lie on pixel.
    const [width, height] = [raster.width, raster.height].map(
      (side) => side * (plane.projection === 'stereographic' ? 2 : 1),
    );
    const steps = heatSteps(raster.values);
    const colors = heatRampOf(steps.length, theme.value).map((color) => [
      ...(color.match(/\d+/g) ?? []).map(Number),
      255,
    ]);
    const extent = extentOf(raster, plane);
    const [[west, south], [east, north]] = [ground.toMap(extent), ground.toMap(extent.slice(2))];
    const [top, bottom] = [north, south].map(mercatorDegrees);
    const read = heatReader(raster, plane);
    const image = new ImageData(width, height);
    for (let row = 0; row < height; row++) {
      const lat = latitudeAt(top + ((bottom - top) * (row + 0.5)) / height);
      for (let column = 0; column < width; column++) {
        const value = read(ground.toData([west + ((east - west) * (column + 0.5)) / width, lat]));
        const level = value === undefined ? 0 : bisectRight(steps, value);
        if (level > 0) image.data.set(colors[level - 1], 4 * (row * width + column));
      }
    }
    const corner = (lon: number, y: number): Pair => [lon, latitudeAt(y)];
    source?.updateImage({
      image,
      coordinates: [corner(west, top), corner(east, top), corner(east, bottom), corner(west, bottom)],
    });
    return undefined;
  },
};

/** The facilities are another data set, and so need a session of their own. */
const facilities: Aid<InfluenceSpec> = {
  source: emptySource(),
  feed({ id, stage, workspace, setting }) {
    const source = stage.map.getSource<GeoJSONSource>(id);
    const { dataset, where } = setting(facilitiesOf) ?? {};
    void source?.setData(collectionOf([]));
    if (!source || dataset === undefined) return undefined;
    const closing = new AbortController();
    const names = Object.keys(workspace.others.peek().find(({ name }) => name === dataset)?.fields ?? {});
    const fields = [...new Set([...names.filter(isNameField), ...names])].slice(0, TIP_FIELDS);
    const query = { where, layers: { sites: { type: 'points', limit: MOST_FACILITIES, fields } } } as const;
    workspace.client.open(dataset, query, closing).then(
      (session) => {
        if (closing.signal.aborted) return session.close();
        bindSource(session, 'sites', source, { transform: stage.ground.transform });
        closing.signal.addEventListener('abort', () => session.close());
      },
      // The layer itself is refused for the same reason, and says so.
      () => undefined,
    );
    return () => closing.abort();
  },
};

export const INFLUENCE_AIDS = {
  heat,
  facilities,
  pins: points(({ result }) => (result.value ? peaksOf(result.value as InfluenceResult).map(pinOf) : [])),
  place: points(({ setting }) => {
    const at = setting((spec) => spec.at);
    return at ? [{ type: 'Feature', properties: {}, geometry: { type: 'Point', coordinates: [...at] } }] : [];
  }),
};
