import type { Delta } from '../../../protocol/atoms/rows.ts';
import { AtomSet } from '../../../protocol/atoms/set.ts';
import { HullstreamError } from '../../../protocol/errors.ts';
import { isRecord } from '../../../protocol/objects.ts';
import { createRenderer } from '../../../protocol/render/index.ts';
import type { Renderer } from '../../../protocol/render/renderer.ts';
import type { LayerResults, Warning } from '../../../protocol/results.ts';
import { layerSchema, type LayerSpec, type LayerType } from '../../../protocol/schemas/layers.ts';
import { parseWith } from '../../../protocol/schemas/parse.ts';
import { patchSchema } from '../../../protocol/schemas/query.ts';
import { unknownName } from '../../../protocol/suggest.ts';
import { finish, type Work } from '../geometry/work.ts';
import { IndexPool } from '../layers/index-pool.ts';
import type { CheckContext, Layer } from '../layers/layer.ts';
import { moduleOf } from '../layers/registry.ts';
import type { Partition } from '../partitions/partition.ts';
import { boxArea, type BoxArea } from '../store/area.ts';
import { Extent } from '../store/extent.ts';
import { Selection } from '../store/selection.ts';
import type { Store } from '../store/store.ts';
import { windowKey, type TimeRange } from '../store/window.ts';
import { storeOf, type PlaneOptions, type TimeOf, type WantedField } from './point-store.ts';
import { refuseProperty, type GivenPoint } from './points.ts';
import { facilityFieldsOf, fieldsOf } from './wanted-fields.ts';

/** `warnings` is there only if there are any. */
export type Warned<Result> = Result & { warnings?: Warning[] };

interface Job {
  readonly points: readonly GivenPoint[];
  /** The points from this index on do not match. */
  readonly matching?: number;
  /** The layer's keys and the plane's, not yet checked. */
  readonly options: PlaneOptions;
  /** Options that the function has taken out, for a message to offer. */
  readonly otherKeys?: readonly string[];
  readonly partition?: Partition;
  /** A point's time. Its index by default. */
  readonly timeOf?: TimeOf;
  /** For `influence`. Neither is checked yet. */
  readonly facilities?: readonly GivenPoint[];
  readonly viewport?: unknown;
}

export function checked<Options>(options: Options): Options {
  if (isRecord(options)) return options;
  throw new HullstreamError('bad_query', 'options: expected an object');
}

type Side = Pick<CheckContext, 'store' | 'column'>;

function sideOf(points: readonly GivenPoint[], plane: PlaneOptions, fields: WantedField[], timeOf?: TimeOf): Side {
  const store = storeOf(points, plane, fields, timeOf);
  return { store, column: (name) => store.columns.get(name) ?? refuseProperty(name, points) };
}

/** The options that put other points on a store's plane. */
function planeOf({ projection: { plane } }: Store): PlaneOptions {
  const { projection, resolution, center } = plane;
  return projection === 'planar' ? { projection, resolution } : { projection, center };
}

/** A message must offer the function's options, which are not quite the layer's keys. */
function checkKeys(type: LayerType, given: object, otherKeys: readonly string[] = []): void {
  const keys = layerSchema.options.flatMap(({ shape }) => (shape.type.value === type ? Object.keys(shape) : []));
  const unknown = Object.keys(given).find((key) => !keys.includes(key));
  const own = keys.filter((key) => key !== 'type' && key !== 'against');
  const offered = [...own, ...otherKeys, 'projection', 'center', 'resolution'];
  if (unknown !== undefined) throw new HullstreamError('bad_query', `options: ${unknownName('key', unknown, offered)}`);
}

/** A layer over some points, rendered as a client would. So it gives what a server gives. */
export class PlainLayer<Type extends LayerType> {
  readonly store: Store;
  readonly indexes = new IndexPool();
  private readonly spec: LayerSpec;
  private readonly layer: Layer<LayerSpec>;
  private readonly other: Selection | undefined;
  private readonly viewport: BoxArea | undefined;
  private readonly atoms = new AtomSet();
  private readonly renderer: Renderer<LayerResults[Type]>;
  private readonly warnings: Warning[];
  /** What goes to the renderer with the first answer. */
  private preamble: Delta;

  constructor(type: Type, job: Job) {
    const { points, partition, timeOf, facilities } = job;
    const { projection, center, resolution, ...keys } = job.options;
    checkKeys(type, keys, job.otherKeys);
    const given = parseWith(layerSchema, { ...keys, type }, 'bad_query', 'options');
    const { store, column } = sideOf(
      points,
      { projection, center, resolution },
      fieldsOf(given, facilities !== undefined, partition),
      timeOf,
    );
    const other = facilities && sideOf(facilities, planeOf(store), facilityFieldsOf(given));
    const partitions = new Map(partition && [[partition.name, partition]]);
    const box = parseWith(patchSchema.shape.viewport, job.viewport, 'bad_query', 'options.viewport');

    const module = moduleOf(type);
    this.store = store;
    this.spec = module.resolve(given, { store, subject: 'options', column, partitions, other });
    this.other = other && new Selection(other.store);
    this.viewport = box ? boxArea(store.projection, box, 'options.viewport') : undefined;
    this.layer = module.create({ store, indexes: this.indexes, partitions });
    this.renderer = createRenderer(type, store.projection.plane);
    this.preamble = partition ? { partition: partition.text.whole.change } : {};
    this.warnings = [
      ...new Extent(store).warnings(),
      ...(partition?.status.warnings ?? []).map((message) => ({ code: 'partition', message })),
    ];
  }

  /** The result for the points whose times are in the window. */
  *answer(window: TimeRange): Work<Warned<LayerResults[Type]>> {
    const { spec, store, atoms, renderer, warnings, viewport, other } = this;
    const input = { spec, selection: new Selection(store, window), windowKey: windowKey(window), viewport, other };
    yield* this.layer.update(input, atoms);
    renderer.apply({ ...atoms.commit(), ...this.preamble });
    this.preamble = {};
    return warnings.length > 0 ? { ...renderer.result(), warnings } : renderer.result();
  }
}

/** Runs a layer once, to its end. */
export function oneLayer<Type extends LayerType>(type: Type, job: Job): Warned<LayerResults[Type]> {
  return finish(new PlainLayer(type, job).answer({ from: 0, to: job.matching ?? job.points.length }));
}
