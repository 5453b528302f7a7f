import { HullstreamError } from '../../../../protocol/errors.ts';
import { EARTH_RADIUS } from '../../../../protocol/projection.ts';
import { quote, unknownName } from '../../../../protocol/suggest.ts';
import type { Partition } from '../../partitions/partition.ts';
import type { Store } from '../../store/store.ts';
import { checkLength, toSteps, type CheckContext } from '../layer.ts';
import type { Cells } from './cells.ts';
import { KeyedCells, PolygonCells } from './feature-cells.ts';
import { Grid, HexGrid } from './grid.ts';
import type { Settings } from './measure.ts';

/** The partition that a layer names, if any. Throws if it does not suit the layer or the data set. */
export function partitionOf(
  { partition: name, key, thresholdsPer }: Settings,
  { store, partitions, subject }: Omit<CheckContext, 'column'>,
): Partition | undefined {
  if (name === undefined) return undefined;
  const refusal = (cause: string, at = 'partition'): Error =>
    new HullstreamError('bad_query', `${subject}.${at}: ${cause}`);
  const partition = partitions?.get(name);
  if (!partition) throw refusal(unknownName('partition', name, partitions?.keys() ?? []));
  const { planar, numericProperties } = partition.status;
  const isPlanar = store.projection.plane.projection === 'planar';
  if (planar && !isPlanar) throw refusal(`${quote(name)} is not in longitude and latitude, but the data set is`);
  if (isPlanar && partition.isCut) {
    throw refusal(
      `${quote(name)} was cut at 180° or converted to degrees, but the data set is planar: configure it with "planar": true`,
    );
  }
  if (key === undefined && !partition.hasPolygons) {
    throw refusal(`${quote(name)} has no polygons: give the field that names an event's feature as "key"`);
  }
  if (thresholdsPer !== undefined && !numericProperties.includes(thresholdsPer)) {
    throw refusal(unknownName('numeric property', thresholdsPer, numericProperties), 'thresholdsPer');
  }
  return partition;
}

/** Narrower hexagons have more rows than 32 bits can number, and wider ones reach past what the globe can show. */
export function checkWidth(width: number, { shape }: Settings, context: CheckContext): void {
  checkLength('cell', width, context);
  if (shape !== 'hex') return;
  const { projection, center, resolution } = context.store.projection.plane;
  const scale = { planar: Infinity, stereographic: 1, mercator: Math.cos((center[1] * Math.PI) / 180) }[projection];
  const [least, most] = [2 * resolution, Math.floor(EARTH_RADIUS * scale)];
  if (toSteps(width, context.store) >= 2 && width <= most) return;
  const bound = width > most ? `at most ${most}` : `at least ${least}`;
  throw new HullstreamError('bad_query', `${context.subject}.cell: a hexagon is ${bound} wide on this plane`);
}

/** How to make a layer's cells, and a key that is equal for equal ones. */
export function chooseCells(
  { cell = 0, shape, key }: Settings,
  partition: Partition | undefined,
  store: Store,
): [key: string, create: () => Cells] {
  if (!partition) {
    const width = toSteps(cell, store);
    return [`density ${shape ?? 'square'} ${width}`, () => new (shape === 'hex' ? HexGrid : Grid)(store, width)];
  }
  if (key === undefined) return [`density polygons ${partition.name}`, () => new PolygonCells(store, partition)];
  const column = store.columns.get(key);
  const names = JSON.stringify([partition.name, column?.name]);
  return [`density keyed ${names}`, () => new KeyedCells(store, partition, column)];
}
