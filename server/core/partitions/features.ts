import { HullstreamError } from '../../../protocol/errors.ts';
import { isRecord } from '../../../protocol/objects.ts';
import { quote, unknownName } from '../../../protocol/suggest.ts';
import { repairParts, readParts, type Repair, type Parts } from './parts.ts';

/** How many features a warning names. */
const MOST_NAMED = 50;
/** A cell's own properties. */
export const RESERVED = ['kind', 'level', 'value', 'count'];

const REPAIRS: Record<Repair, string> = {
  repaired: 'repaired, since the polygon is not valid',
  cut: 'cut at 180° or moved to within ±180°',
  reduced: 'reduced to the parts of the highest dimension',
};

export interface PartitionFeature {
  readonly id: string;
  readonly properties: Record<string, unknown>;
  readonly parts: Parts;
}

export interface FeatureOptions {
  /** The property that is the id. */
  id?: string;
  planar?: boolean;
}

export interface Features {
  /** Those that can be used, in the order given. */
  readonly features: PartitionFeature[];
  readonly isPlanar: boolean;
  /** Whether any would have come out otherwise as plain x and y. */
  readonly isCut: boolean;
  readonly warnings: string[];
}

const isId = (value: unknown): value is string | number => typeof value === 'string' || typeof value === 'number';
const propertiesOf = (feature: unknown): Record<string, unknown> =>
  isRecord(feature) && isRecord(feature.properties) ? feature.properties : {};

function isInDegrees({ points, lines, polygons }: Parts): boolean {
  return [points, ...lines, ...polygons.flat()].every((line) =>
    line.every(([lon, lat]) => Math.abs(lon) <= 360 && Math.abs(lat) <= 90),
  );
}

function idsOf(features: unknown[], property: string | undefined, fail: (cause: string) => Error): string[] {
  const names = new Set(property === undefined ? [] : features.flatMap((it) => Object.keys(propertiesOf(it))));
  if (property !== undefined && !names.has(property)) throw fail(`"id": ${unknownName('property', property, names)}`);
  const indexes = new Map<string, number>();
  return features.map((feature, index) => {
    const own = isRecord(feature) ? feature.id : undefined;
    const id = String([property === undefined ? own : propertiesOf(feature)[property], own].find(isId) ?? index);
    const twin = indexes.get(id);
    if (twin !== undefined) {
      throw fail(`features ${twin} and ${index} both have the id ${quote(id)}; name a property that differs as "id"`);
    }
    indexes.set(id, index);
    return id;
  });
}

/** Checks and repairs a FeatureCollection. `subject` starts the message of an error. */
export function readFeatures(collection: unknown, options: FeatureOptions, subject: string): Features {
  const fail = (cause: string): Error => new HullstreamError('bad_file', `${subject}: ${cause}`);
  if (!isRecord(collection) || collection.type !== 'FeatureCollection' || !Array.isArray(collection.features)) {
    const type = isRecord(collection) && typeof collection.type === 'string' ? `, not a ${quote(collection.type)}` : '';
    throw fail(`expected a GeoJSON FeatureCollection${type}`);
  }
  const given: unknown[] = collection.features;
  const ids = idsOf(given, options.id, fail);

  const noted = new Map<string, Set<string>>();
  const note = (what: string, id: string): void => void noted.set(what, (noted.get(what) ?? new Set()).add(id));
  const attempt = (id: string, properties: Record<string, unknown>, make: () => Parts): PartitionFeature[] => {
    try {
      return [{ id, properties, parts: make() }];
    } catch (error) {
      note(`left out, since ${(error as Error).message}`, id);
      return [];
    }
  };
  const read = given.flatMap((feature, i) =>
    attempt(ids[i], propertiesOf(feature), () => readParts(isRecord(feature) && feature.geometry)),
  );
  const isPlanar = options.planar ?? 2 * read.filter(({ parts }) => isInDegrees(parts)).length <= read.length;
  const features = read.flatMap(({ id, properties, parts }) =>
    attempt(id, properties, () => {
      if (!isPlanar && !isInDegrees(parts)) throw new Error('a position is no longitude and latitude');
      for (const name of RESERVED) {
        if (Object.hasOwn(properties, name)) note(`sent without the property "${name}", which is a cell's own`, id);
      }
      return repairParts(parts, isPlanar, (repair) => note(REPAIRS[repair], id));
    }),
  );

  const warnings = [...noted].map(([what, affected]) => {
    const { size } = affected;
    const named = [...affected].slice(0, MOST_NAMED).map(quote).join(', ');
    return `${size === 1 ? '1 feature is' : `${size} features are`} ${what}: ${named}${size > MOST_NAMED ? ', …' : ''}`;
  });
  if (features.length === 0) throw fail(['it has no feature that can be used', ...warnings].join('; '));
  return { features, isPlanar, isCut: noted.has(REPAIRS.cut), warnings };
}
