import { HullstreamError } from '../../protocol/errors.ts';
import type { LayerSpec } from '../../protocol/schemas/layers.ts';
import type { Query, TimeWindow } from '../../protocol/schemas/query.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Work } from '../core/geometry/work.ts';
import { matchingScope, type CheckContext, type OtherEvents, type Scope } from '../core/layers/layer.ts';
import { moduleOf } from '../core/layers/registry.ts';
import type { Limits } from '../limits.ts';
import type { Partitions } from '../core/partitions/partition.ts';
import { boxArea, type BoxArea } from '../core/store/area.ts';
import { canonical } from '../core/store/canonical.ts';
import type { Column } from '../core/store/columns.ts';
import { findColumn, resolveWhere, unknownField } from '../core/store/field-names.ts';
import { Filter } from '../core/store/filter.ts';
import type { Store } from '../core/store/store.ts';
import { windowEnds, windowKey } from '../core/store/window.ts';
import { OtherSide, type OtherSource } from './other-side.ts';

/** Which events are wanted, whatever the version. */
export interface Selector {
  /** Equal for selectors of the same events. */
  readonly key: string;
  readonly window: TimeWindow | undefined;
  readonly windowKey: string;
  readonly filter: Filter;
  readonly latest: string | undefined;
}

/** What one layer of a query asks for. */
export interface ViewRequest {
  /** Equal for requests that one view can answer. */
  readonly key: string;
  readonly spec: LayerSpec;
  readonly selector: Selector;
  readonly viewport: BoxArea | undefined;
  readonly other: OtherSide | undefined;
}

/** A query that has been checked against a store and compiled for it. */
export interface Plan {
  readonly query: Query;
  /** Equal for equal queries. */
  readonly key: string;
  /** The query's size as JSON. */
  readonly bytes: number;
  readonly matching: Selector;
  readonly layers: ReadonlyMap<string, ViewRequest>;
  /** The second data sets that its layers depend on. */
  readonly others: readonly string[];
  /** Fields that it names and that the store lacked. It is out of date once one of them appears. */
  readonly awaitedFields: ReadonlySet<string>;
  /** Names that found a column which is spelled otherwise. It is out of date once they find another, or none. */
  readonly looseFields: ReadonlyMap<string, Column>;
}

export interface PlanContext {
  readonly store: Store;
  readonly limits: Limits;
  readonly partitions?: Partitions;
  /** Whether a field that the store lacks may be named. */
  readonly mayAwait: (field: string) => boolean;
  /** A second data set, through the same access scope as the first. */
  readonly otherSource: (dataset: string) => OtherSource;
}

/** The second data sets that a query's layers name. */
export function othersOf({ layers = {} }: Query): string[] {
  return Object.values(layers).flatMap((spec) => moduleOf(spec.type).other?.(spec)?.dataset ?? []);
}

function checkOther(
  { dataset, where }: OtherEvents,
  { store, isDefined }: OtherSource,
  subject: string,
): CheckContext['other'] {
  const column = (name: string): Column | undefined => {
    const found = findColumn(store, name);
    if (found || !isDefined) return found;
    const message = `${subject}: in ${quote(dataset)}, ${unknownField(store, name)}`;
    throw new HullstreamError('unknown_field', message);
  };
  for (const name of Object.keys(where ?? {})) column(name);
  return { store, column };
}

function checkWindow(window: TimeWindow | undefined): void {
  const { from, to } = windowEnds(window, 0);
  if (from > to) throw new HullstreamError('bad_query', 'query.window: "from" is later than "to"');
}

/** Throws an error for the client if the query does not fit the store or the limits. */
export function planQuery(query: Query, context: PlanContext): Plan {
  const { store, limits, partitions, mayAwait, otherSource } = context;
  const specs = Object.entries(query.layers ?? {});
  if (specs.length > limits.layers) {
    const message = `The query has ${specs.length} layers; the limit "layers" is ${limits.layers}`;
    throw new HullstreamError('limit_exceeded', message);
  }
  const filters = Object.keys(query.where ?? {}).length;
  if (filters > limits.fields) {
    throw new HullstreamError(
      'limit_exceeded',
      `The query filters ${filters} fields; the limit "fields" is ${limits.fields}`,
    );
  }
  // Patches that are each within `messageBytes` can add up.
  const queryKey = canonical(query);
  const bytes = queryKey.length;
  if (bytes > limits.queryBytes) {
    throw new HullstreamError('limit_exceeded', `The query is over the limit "queryBytes" of ${limits.queryBytes}`);
  }
  checkWindow(query.window);

  const awaitedFields = new Set<string>();
  const looseFields = new Map<string, Column>();
  const columnFor = (subject: string, name: string): Column | undefined => {
    const column = findColumn(store, name);
    if (column && column.name !== name) looseFields.set(name, column);
    if (column) return column;
    if (!mayAwait(name)) {
      throw new HullstreamError('unknown_field', `${subject}: ${unknownField(store, name)}`);
    }
    awaitedFields.add(name);
    return undefined;
  };
  // From here on fields have their own names, so that queries which spell them differently share views.
  const resolved: Query = {
    ...query,
    where: query.where && resolveWhere(query.where, (name) => columnFor('query.where', name)),
    latest: query.latest && (columnFor('query.latest', query.latest)?.name ?? query.latest),
  };

  const wholeFilter = new Filter(store, resolved);
  const selectorOf = ({ window, where, within, latest }: Scope): Selector => {
    const filter =
      where === resolved.where && within === query.within ? wholeFilter : new Filter(store, { where, within });
    const key = windowKey(window, latest);
    return { key: `${key}|${filter.key}`, window, windowKey: key, filter, latest };
  };
  const viewport = query.viewport && boxArea(store.projection, query.viewport, 'query.viewport');

  const layers = new Map<string, ViewRequest>();
  for (const [name, given] of specs) {
    const subject = `query.layers[${quote(name)}]`;
    const module = moduleOf(given.type);
    const wanted = module.other?.(given);
    const other = wanted && new OtherSide(() => otherSource(wanted.dataset), wanted.where);
    const spec = module.resolve(given, {
      store,
      subject,
      partitions,
      column: (field) => columnFor(subject, field),
      other: wanted && checkOther(wanted, otherSource(wanted.dataset), subject),
    });
    // Its filter too is refused now, if ever.
    other?.select();
    const scope = module.scope(spec, resolved);
    const selector = selectorOf(scope);
    const seen = scope.viewport && viewport;
    layers.set(name, {
      key: `${canonical(spec)}|${seen?.key ?? ''}|${selector.key}`,
      spec,
      selector,
      viewport: seen,
      other,
    });
  }
  const matching = selectorOf(matchingScope(resolved));
  return { query, key: queryKey, bytes, matching, layers, others: othersOf(query), awaitedFields, looseFields };
}

/** Whether the fields that a store has gained change what a plan's names mean. */
export function isOutdated({ awaitedFields, looseFields }: Plan, store: Store): boolean {
  return (
    [...awaitedFields].some((name) => findColumn(store, name)) ||
    [...looseFields].some(([name, column]) => findColumn(store, name) !== column)
  );
}

/** Builds ahead, in steps, what a selector's first use would otherwise build at once. */
export function* gettingReady(store: Store, { filter, latest }: Selector): Work {
  const column = latest === undefined ? undefined : store.columns.get(latest);
  if (column) yield* store.tracksOf(column).gettingReady();
  if (filter.enclosure) yield* filter.enclosure.gettingReady();
}
