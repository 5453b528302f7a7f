import { AtomSet } from '../../protocol/atoms/set.ts';
import { createRenderer } from '../../protocol/render/index.ts';
import type { InfluenceResult } from '../../protocol/results.ts';
import { influenceSchema, type InfluenceSpec } from '../../protocol/schemas/influence.ts';
import { parseWith } from '../../protocol/schemas/parse.ts';
import { patchSchema, type Box } from '../../protocol/schemas/query.ts';
import { finish } from '../geometry/work.ts';
import { IndexPool } from '../layers/index-pool.ts';
import { influence as module } from '../layers/influence/index.ts';
import type { CheckContext } from '../layers/layer.ts';
import { boxArea } from '../store/area.ts';
import { Extent } from '../store/extent.ts';
import { Selection } from '../store/selection.ts';
import { checked, type Warned } from './one-layer.ts';
import { storeOf, type PlaneOptions, type WantedField } from './point-store.ts';
import { readPoints, refuseProperty, type Points } from './points.ts';

export interface InfluenceOptions extends Omit<InfluenceSpec, 'type' | 'facilities'>, PlaneOptions {
  /** Without them, the clients are each other's facilities. */
  facilities?: Points;
  /** What the raster covers, in place of the clients' bounds. */
  viewport?: Box;
}

type Side = Pick<CheckContext, 'store' | 'column'>;

function sideOf(given: Points, name: string, plane: PlaneOptions, fields: readonly WantedField[]): Side {
  const points = readPoints(given, name);
  const store = storeOf(points, plane, fields);
  return { store, column: (field) => store.columns.get(field) ?? refuseProperty(field, points) };
}

/** Where a new facility would win the most clients. A `client` feature's `time` is its index among them. */
export function influence(clients: Points, options: InfluenceOptions = {}): Warned<InfluenceResult> {
  const { facilities, viewport: box, projection, center, resolution, ...keys } = checked(options);
  const given = parseWith(influenceSchema, { ...keys, type: 'influence' }, 'bad_query', 'options');
  const { measure, field, fields = [] } = given;
  const measured = field === undefined ? [] : [{ name: field, isNumeric: measure !== 'pairs' }];
  const [ours, theirs] = measure === 'capacity' && facilities !== undefined ? [[], measured] : [measured, []];
  const shown = fields.filter((name) => name !== ours.at(0)?.name).map((name) => ({ name, isNumeric: false }));
  const { store, column } = sideOf(clients, 'clients', { projection, center, resolution }, [...ours, ...shown]);

  const { plane } = store.projection;
  const placing = plane.projection === 'planar' ? { resolution: plane.resolution } : { center: plane.center };
  const shared = { projection: plane.projection, ...placing };
  const other = facilities === undefined ? undefined : sideOf(facilities, 'facilities', shared, theirs);
  const spec = module.resolve(given, { store, column, other, subject: 'options' });
  const seen = parseWith(patchSchema.shape.viewport, box, 'bad_query', 'options.viewport');
  const viewport = seen ? boxArea(store.projection, seen, 'options.viewport') : undefined;

  const atoms = new AtomSet();
  const input = {
    spec,
    selection: new Selection(store),
    windowKey: '',
    viewport,
    other: other && new Selection(other.store),
  };
  finish(module.create({ store, indexes: new IndexPool() }).update(input, atoms));
  const renderer = createRenderer('influence', plane);
  renderer.apply(atoms.commit());
  const warnings = new Extent(store).warnings();
  return { ...renderer.result(), ...(warnings.length > 0 && { warnings }) };
}
