import { toSite, type Plane } from '../../../protocol/projection.ts';
import { definitionSchema } from '../../../protocol/schemas/definition.ts';
import { parseWith } from '../../../protocol/schemas/parse.ts';
import type { FieldValue } from '../../../protocol/schemas/query.ts';
import { checkPlane, geographicPlane, planarPlane, Spread } from '../../ingest/infer/plane.ts';
import { Store, type Field, type StoredEvent } from '../store/store.ts';
import { refusePoint, refuseValue, valueOf, type GivenPoint } from './points.ts';

/** What is left out is inferred from the points, as it is for a file. */
export interface PlaneOptions {
  /** `planar` for x and y. Otherwise positions are longitude and latitude, and lengths are metres. */
  projection?: Plane['projection'];
  /** The longitude and latitude at which lengths are true. */
  center?: readonly [number, number];
  /** For `planar`: positions are rounded to multiples of this. */
  resolution?: number;
}

/** A property that a layer reads. Unless it must hold numbers, its values decide its type. */
export interface WantedField {
  readonly name: string;
  readonly isNumeric: boolean;
  /** What a number stands for in a field that has strings too. */
  readonly textOf?: (value: number) => string | undefined;
}

export type TimeOf = (point: GivenPoint, index: number) => number;

function planeFor(points: readonly GivenPoint[], options: PlaneOptions): Plane {
  const given = parseWith(definitionSchema, options, 'bad_definition', 'options');
  checkPlane(given, 'options');
  const diagnostics = { notes: [], warnings: [] };
  if (given.projection === 'planar') {
    const reach = points.reduce((most, { x, y }) => Math.max(most, Math.abs(x), Math.abs(y)), 0);
    return planarPlane(given, reach, Math.max(1, points.length), 'file', diagnostics);
  }
  const spread = new Spread();
  for (const { x, y, place } of points) {
    if (Math.abs(x) > 360 || Math.abs(y) > 90) {
      const hint = Math.abs(x) <= 90 && Math.abs(y) <= 180 ? 'the axes look swapped, or ' : '';
      refusePoint(
        place(),
        `${x}, ${y} is not a longitude and a latitude; ${hint}for x and y, set "projection" to "planar"`,
      );
    }
    spread.add(x, y);
  }
  if (points.length === 0) spread.add(0, 0);
  return geographicPlane(given, spread, 'file', diagnostics);
}

function fieldFor(points: readonly GivenPoint[], field: WantedField): Field & WantedField {
  const { name, isNumeric } = field;
  const holdsNumbers = isNumeric || points.every((point) => typeof (valueOf(point, name) ?? 0) === 'number');
  return { ...field, type: holdsNumbers ? 'number' : 'string' };
}

function storedValue(point: GivenPoint, { name, type, textOf }: Field & WantedField): FieldValue | undefined {
  const value = valueOf(point, name);
  if (value === undefined) return undefined;
  if (typeof value === 'number' && Number.isFinite(value))
    return type === 'number' ? value : (textOf?.(value) ?? String(value));
  if (type === 'string' && (typeof value === 'string' || typeof value === 'boolean')) return String(value);
  const expected = type === 'number' ? 'a finite number' : 'a string, a finite number or a boolean';
  return refuseValue(point, name, expected);
}

/** The points as events, by default each with its index as its time. A field that no point has is left out. */
export function storeOf(
  points: readonly GivenPoint[],
  options: PlaneOptions,
  wanted: readonly WantedField[],
  timeOf: TimeOf = (_, index) => index,
): Store {
  const store = new Store(planeFor(points, options));
  const fields = wanted
    .filter(({ name }) => points.length === 0 || points.some(({ properties }) => Object.hasOwn(properties, name)))
    .map((field) => fieldFor(points, field));
  const advice = {
    planar: 'give a coarser "resolution"',
    mercator: 'set "projection" to "stereographic"',
    stereographic: 'give a nearer "center"',
  }[store.projection.plane.projection];
  const events = points.map((point, index): StoredEvent => {
    const time = timeOf(point, index);
    const [x, y] =
      toSite(store.projection, point.x, point.y) ??
      refusePoint(point.place(), `${point.x}, ${point.y} does not fit the plane; ${advice}`);
    return { x, y, time, loggedAt: time, values: fields.map((field) => storedValue(point, field)) };
  });
  store.append(fields, events);
  return store;
}
