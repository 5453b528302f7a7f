import { HullstreamError } from '../../../protocol/errors.ts';
import { isRecord } from '../../../protocol/objects.ts';
import { quote } from '../../../protocol/suggest.ts';
import { CRS_FORMS, looksLikeDegrees, resolveCrs } from '../crs.ts';

/** Deeper than any valid geometry. What lies below is left for the check of the features to refuse. */
const DEEPEST = 32;

/**
 * A copy of a FeatureCollection in longitude and latitude, if `given` or the collection names another coordinate
 * system. A position that cannot be converted becomes null, which costs its feature.
 */
export function inWgs84(collection: unknown, given: string | undefined, subject: string): object | undefined {
  if (!isRecord(collection) || !Array.isArray(collection.features)) return undefined;
  const declared = given ?? collection.crs;
  if (declared === undefined || declared === null) return undefined;
  const refuse = (problem: string, value: string): Error =>
    new HullstreamError('bad_file', `${subject}: ${problem}; set the partition's "crs" to ${value}`);
  const crs = resolveCrs(declared, (problem) => refuse(problem, `${CRS_FORMS}, or "planar" to true to keep x and y`));
  if (crs.isWgs84) return undefined;

  let [positions, likeDegrees] = [0, 0];
  function convert(value: unknown, depth: number): unknown {
    if (depth === DEEPEST) return value;
    if (isRecord(value)) {
      return {
        ...value,
        coordinates: convert(value.coordinates, depth + 1),
        geometries: convert(value.geometries, depth + 1),
      };
    }
    if (!Array.isArray(value)) return value;
    const [x, y] = value as unknown[];
    if (typeof x !== 'number' || typeof y !== 'number') return value.map((item) => convert(item, depth + 1));
    positions++;
    if (looksLikeDegrees(crs, x, y)) likeDegrees++;
    return crs.toWgs84(x, y) ?? null;
  }
  const features = collection.features.map((each: unknown) =>
    isRecord(each) ? { ...each, geometry: convert(each.geometry, 0) } : each,
  );
  if (given === undefined && positions > 0 && likeDegrees === positions) {
    const problem = `it declares ${quote(crs.name)}, but its positions look like degrees`;
    throw refuse(
      problem,
      `"EPSG:4326" if they are, or else to ${crs.code === undefined ? CRS_FORMS : quote(crs.code)}`,
    );
  }
  return { ...collection, features };
}
