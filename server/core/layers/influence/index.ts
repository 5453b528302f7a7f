import { HullstreamError } from '../../../../protocol/errors.ts';
import { toSite } from '../../../../protocol/projection.ts';
import type { InfluenceSpec } from '../../../../protocol/schemas/layers.ts';
import { quote } from '../../../../protocol/suggest.ts';
import type { Store } from '../../store/store.ts';
import { matchingScope, type CheckContext, type LayerModule } from '../layer.ts';
import { IN_PLACE } from '../threads.ts';
import { InfluenceLayer } from './layer.ts';
import { settingsOf, type Settings } from './settings.ts';

const isPlanar = ({ projection }: Store): boolean => projection.plane.projection === 'planar';

function refuse({ subject }: CheckContext, key: string, cause: string): never {
  throw new HullstreamError('bad_query', `${subject}.${key}: ${cause}`);
}

function checkMeasure({ measure, field, capacity }: Settings, context: CheckContext): void {
  if (capacity !== undefined && measure !== 'capacity') refuse(context, 'capacity', 'it needs the measure "capacity"');
  if (measure === 'count') {
    if (field !== undefined) refuse(context, 'field', '"count" reads no field; set "measure" too');
    return;
  }
  const owner = measure === 'capacity' ? 'facilities' : 'clients';
  if (field === undefined) refuse(context, 'field', `${quote(measure)} needs a field of the ${owner}`);
  const column = (measure === 'capacity' ? (context.other ?? context) : context).column(field);
  if (column && measure !== 'pairs' && !column.holdsNumbers) {
    refuse(context, 'field', `${quote(measure)} needs numbers, but field ${quote(field)} holds ${column.type}s`);
  }
}

function checkPlace([lon, lat]: readonly [number, number], context: CheckContext): void {
  const { store } = context;
  if (!isPlanar(store) && Math.abs(lat) > 90) {
    refuse(context, 'at', `latitude ${lat} is beyond ±90; longitude comes first`);
  }
  if (!toSite(store.projection, lon, lat)) refuse(context, 'at', `${lon}, ${lat} does not fit the data set’s plane`);
}

export const influence: LayerModule<InfluenceSpec> = {
  resolve(spec, context) {
    const settings = settingsOf(spec);
    const { store, other } = context;
    if (spec.facilities !== undefined && !other) refuse(context, 'facilities', 'no other data set can be read here');
    if (other && other.store.size > 0 && store.size > 0 && isPlanar(other.store) !== isPlanar(store)) {
      refuse(context, 'facilities', 'one data set is planar and the other geographic, so they share no distances');
    }
    checkMeasure(settings, context);
    if (spec.at) checkPlace(spec.at, context);
    for (const field of settings.fields) context.column(field);
    return settings;
  },
  scope: (spec, query) => ({ ...matchingScope(query), viewport: spec.raster === 0 ? undefined : query.viewport }),
  other: ({ facilities }) => (typeof facilities === 'string' ? { dataset: facilities } : facilities),
  create: ({ threads = IN_PLACE }) => new InfluenceLayer(threads),
};
