import { expect } from 'vitest';
import { createRenderer } from '../../../../../protocol/render/index.ts';
import type { InfluenceSpec } from '../../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../../protocol/schemas/query.ts';
import { influence } from '../../../../../server/core/layers/influence/index.ts';
import { InfluenceLayer } from '../../../../../server/core/layers/influence/layer.ts';
import type { Layer, LayerModule } from '../../../../../server/core/layers/layer.ts';
import { IN_PLACE, type Threads } from '../../../../../server/core/layers/threads.ts';
import { Filter } from '../../../../../server/core/store/filter.ts';
import { Selection } from '../../../../../server/core/store/selection.ts';
import { referenceMatches, type ReferenceEvent } from '../../../../reference/index.ts';
import { ReferenceInfluence } from '../../../../reference/influence.ts';
import { LayerDriver, type DrivenView } from '../../../../support/layer-driver.ts';
import { expectFaces } from '../../geometry/influence/support.ts';

type Options = ConstructorParameters<typeof LayerDriver>[1];

/** Clients, and a second data set that stands for whichever one `facilities` names. */
export class Town {
  readonly rivals: LayerDriver<InfluenceSpec>;
  readonly driver: LayerDriver<InfluenceSpec>;
  /** The names of the tasks that were run. */
  readonly tasks: string[] = [];

  constructor({ workLimit, rivals, ...options }: Options & { workLimit?: number; rivals?: Options } = {}) {
    const others = (this.rivals = new LayerDriver(influence, rivals ?? options));
    const threads: Threads = { run: (task, input) => (this.tasks.push(task.name), IN_PLACE.run(task, input)) };
    const withRivals = (layer: Layer<InfluenceSpec>): Layer<InfluenceSpec> => ({
      bytes: 0,
      update(input, atoms) {
        const { store } = others;
        const wanted = influence.other?.(input.spec);
        const other = wanted && new Selection(store, undefined, new Filter(store, { where: wanted.where }));
        return layer.update({ ...input, other }, atoms);
      },
      fork: () => withRivals(layer.fork()),
      renumber: (renumbering) => layer.renumber(renumbering),
      dispose: () => layer.dispose(),
    });
    const other = () => ({ store: others.store, column: (name: string) => others.store.columns.get(name) });
    const module: LayerModule<InfluenceSpec> = {
      ...influence,
      resolve: (spec, context) => influence.resolve(spec, { ...context, other: spec.facilities ? other() : undefined }),
      create: () => withRivals(new InfluenceLayer(threads, workLimit)),
    };
    this.driver = new LayerDriver(module, options);
  }

  /** Updates the view, and renders it afresh. */
  result(view: DrivenView<InfluenceSpec>, query: Query, spec: InfluenceSpec) {
    view.update(query, spec);
    const renderer = createRenderer('influence', this.driver.store.projection.plane);
    renderer.apply(view.atoms.snapshot());
    return renderer.result();
  }

  /** Updates the view of a planar town, and compares all of its answer with the reference. */
  check(view: DrivenView<InfluenceSpec>, query: Query, spec: InfluenceSpec) {
    const result = this.result(view, query, spec);
    const { metric = 'l2', measure = 'count', field = '', capacity, top = 10, min = 0, peaks = true, at } = spec;
    const placeOf = ({ x, y, fields }: ReferenceEvent) => ({ x, y, value: fields?.[field] });
    const clients = referenceMatches(this.driver.events, query);
    const where = typeof spec.facilities === 'object' ? spec.facilities.where : undefined;
    const facilities = spec.facilities ? referenceMatches(this.rivals.events, { where }).map(placeOf) : undefined;
    if (facilities ? facilities.length === 0 : clients.length < 2) {
      expect(result).toMatchObject({ features: [], raster: null, facilities: 0, note: expect.stringMatching(/no /) });
      return result;
    }
    expect(result).toMatchObject({ exact: true, facilities: (facilities ?? clients).length });
    const reference = new ReferenceInfluence({ metric, measure, capacity, clients: clients.map(placeOf), facilities });

    if (result.raster) {
      const { width, height, values, bbox } = result.raster;
      const [left, bottom, right, upper] = bbox.map((side) => Math.round(100 * side));
      const heats = values.map((_, i) => {
        const x = Math.round(left + (((i % width) + 0.5) * (right - left)) / width);
        const y = Math.round(bottom + ((height - Math.floor(i / width) - 0.5) * (upper - bottom)) / height);
        return reference.heatAt({ x, y }) + 0;
      });
      expect(values).toEqual(heats);
      expect(width).toBe(spec.raster ?? 256);
    } else expect(spec.raster === 0 || this.driver.events.length === 0).toBe(true);

    const won = at ? reference.wonAt({ x: Math.round(100 * at[0]), y: Math.round(100 * at[1]) }) : [];
    expect([result.heat, result.won]).toEqual(at ? [reference.heatOf(won) + 0, won.length] : [undefined, undefined]);
    const listed = result.features.flatMap(({ properties, geometry }) =>
      properties.kind === 'client' ? [`${geometry.coordinates},${properties.time},${properties.group}`] : [],
    );
    const describe = ({ x, y, time, fields }: ReferenceEvent) =>
      `${x / 100},${y / 100},${time},${spec.fields ? fields?.group : undefined}`;
    expect(listed.sort()).toEqual(spec.clients === false ? [] : won.map((i) => describe(clients[i])).sort());

    const rows = view.atoms.table('peaks').committed();
    const found = rows.texts.map((text, i) => ({
      rank: rows.at(i)[2],
      heat: rows.at(i)[3],
      outline: JSON.parse(text),
    }));
    found.sort((a, b) => a.rank - b.rank);
    expectFaces(found, top > 0 ? reference.faces() : [], { metric, top, min, peaks });
    return result;
  }
}
