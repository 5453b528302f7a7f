import { AtomSet } from '../../protocol/atoms/set.ts';
import { HullstreamError } from '../../protocol/errors.ts';
import { createRenderer } from '../../protocol/render/index.ts';
import type { LayerResults, Warning } from '../../protocol/results.ts';
import { layerSchema, type LayerSpec, type LayerType } from '../../protocol/schemas/layers.ts';
import { parseWith } from '../../protocol/schemas/parse.ts';
import { unknownName } from '../../protocol/suggest.ts';
import { finish } from '../geometry/work.ts';
import { IndexPool } from '../layers/index-pool.ts';
import { moduleOf } from '../layers/registry.ts';
import type { Partition } from '../partitions/partition.ts';
import type { Column } from '../store/columns.ts';
import { Extent } from '../store/extent.ts';
import { Selection } from '../store/selection.ts';
import { windowKey } from '../store/window.ts';
import { storeOf, type PlaneOptions, type WantedField } from './point-store.ts';
import type { GivenPoint } from './points.ts';

/** `warnings` is there only if there are any. */
export type Warned<Result> = Result & { warnings?: Warning[] };

interface Job {
  readonly points: readonly GivenPoint[];
  /** The points from this index on do not match. */
  readonly matching?: number;
  /** The layer's keys and the plane's, not yet checked. */
  readonly options: PlaneOptions;
  readonly partition?: Partition;
}

function fieldsOf(spec: LayerSpec, partition: Partition | undefined): WantedField[] {
  if (spec.type !== 'density') return [];
  const { field, key, measure = 'count' } = spec;
  const measured = field ? [{ name: field, isNumeric: measure !== 'count' && measure !== 'distinct' }] : [];
  const textOf = (value: number): string | undefined => partition?.idReadingAs(value);
  return key === undefined || key === field ? measured : [...measured, { name: key, isNumeric: false, textOf }];
}

/** A message must offer the function's options, which are not quite the layer's keys. */
function checkKeys(type: LayerType, given: object): void {
  const keys = layerSchema.options.flatMap(({ shape }) => (shape.type.value === type ? Object.keys(shape) : []));
  const unknown = Object.keys(given).find((key) => !keys.includes(key));
  const offered = [...keys.filter((key) => key !== 'type' && key !== 'against'), 'projection', 'center', 'resolution'];
  if (unknown !== undefined) throw new HullstreamError('bad_query', `options: ${unknownName('key', unknown, offered)}`);
}

/** Runs a layer once, to its end, and renders it as a client would. So it gives what a server gives. */
export function oneLayer<Type extends LayerType>(type: Type, job: Job): Warned<LayerResults[Type]> {
  const { points, matching = points.length, partition } = job;
  const { projection, center, resolution, ...keys } = job.options;
  checkKeys(type, keys);
  const given = parseWith(layerSchema, { ...keys, type }, 'bad_query', 'options');
  const store = storeOf(points, { projection, center, resolution }, fieldsOf(given, partition));
  const partitions = new Map(partition && [[partition.name, partition]]);
  const column = (name: string): Column => {
    const found = store.columns.get(name);
    if (found) return found;
    const names = new Set(points.flatMap(({ properties }) => Object.keys(properties)));
    throw new HullstreamError('unknown_field', `options: ${unknownName('property', name, names)}`);
  };

  const module = moduleOf(type);
  const spec = module.resolve(given, { store, subject: 'options', column, partitions });
  const window = { from: 0, to: matching };
  const input = { spec, selection: new Selection(store, window), windowKey: windowKey(window), viewport: undefined };
  const atoms = new AtomSet();
  finish(module.create({ store, indexes: new IndexPool(), partitions }).update(input, atoms));

  const renderer = createRenderer(type, store.projection.plane);
  renderer.apply({ ...atoms.commit(), ...(partition && { partition: partition.text.whole.change }) });
  const warnings = [
    ...new Extent(store).warnings(),
    ...(partition?.status.warnings ?? []).map((message) => ({ code: 'partition', message })),
  ];
  return warnings.length > 0 ? { ...renderer.result(), warnings } : renderer.result();
}
