import type { Feature, FeatureCollection } from 'geojson';
import type { Layers } from './frame.ts';
import type { Session } from './session.ts';

/** The part of MapLibre's `GeoJSONSource` that is used. */
export interface FeatureSource {
  setData(data: FeatureCollection): unknown;
  updateData(diff: { remove: string[]; add: Feature[] }): unknown;
}

export interface BindOptions {
  /** Applied to each feature on its way to the source. It must keep the id. */
  transform?: (feature: Feature) => Feature;
}

/** Fills a MapLibre GeoJSON source with a layer, and from then on sends it only what changed. Returns the way to stop. */
export function bindSource<L extends Layers>(
  session: Session<L>,
  name: string,
  source: FeatureSource,
  { transform = (feature) => feature }: BindOptions = {},
): () => void {
  const layer = session.layer(name);
  const features = layer && 'features' in layer ? layer.features : [];
  source.setData({ type: 'FeatureCollection', features: features.map(transform) });
  return session.on('frame', (frame) => {
    const { added, changed, removed } = frame.changes(name);
    // MapLibre removes before it adds, and an added feature replaces the one with its id.
    const diff = { remove: removed.map(({ id }) => id), add: [...added, ...changed].map(transform) };
    if (diff.remove.length + diff.add.length > 0) source.updateData(diff);
  });
}
