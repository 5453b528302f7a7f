import type { AtomSet } from '../../../protocol/atoms/set.ts';
import type { AlphaSpec } from '../../../protocol/schemas/layers.ts';
import { IntList } from '../../geometry/arrays.ts';
import { Occupancy } from '../../geometry/alpha/occupancy.ts';
import { PairIds } from '../../geometry/alpha/pair-ids.ts';
import { EDGE, BRIDGE, PIECE } from '../../geometry/alpha/pieces.ts';
import { RimMesh } from '../../geometry/alpha/rim-mesh.ts';
import type { Work } from '../../geometry/work.ts';
import { checkLength, matchingScope, toSteps, type Layer, type LayerInput, type LayerModule } from '../layer.ts';
import { matchingInSlices } from '../row-slices.ts';

class AlphaLayer implements Layer<AlphaSpec> {
  readonly bytes = 0;

  *update({ spec, selection }: LayerInput<AlphaSpec>, atoms: AtomSet): Work {
    const { store } = selection;
    const radius = toSteps(spec.radius, store);
    const [grid, sites, xs, ys] = [new Occupancy(radius), new PairIds(), new IntList(), new IntList()];
    yield* matchingInSlices(selection, (rows) => {
      for (const row of rows) {
        if (sites.add(store.x[row], store.y[row]) < xs.length) continue;
        grid.count(grid.cellAt(store.x[row], store.y[row]), 1);
        xs.push(store.x[row]);
        ys.push(store.y[row]);
      }
    });
    const { values, count } = yield* (yield* RimMesh.of(grid, xs.view(), ys.view())).shape(radius);
    atoms.clear();
    const [edges, bridges, outliers] = [atoms.table('edges'), atoms.table('bridges'), atoms.table('outliers')];
    for (let at = 0; at < PIECE * count; at += PIECE) {
      const [kind, ax, ay, bx, by] = values.subarray(at, at + PIECE);
      if (kind === EDGE) continue;
      outliers.put(ax, ay);
      outliers.put(bx, by);
      if (kind !== BRIDGE || !spec.bridges) continue;
      if ((ax - bx || ay - by) < 0) bridges.put(ax, ay, bx, by);
      else bridges.put(bx, by, ax, ay);
    }
    for (let at = 0; at < PIECE * count; at += PIECE) {
      const [kind, ax, ay, bx, by] = values.subarray(at, at + PIECE);
      if (kind !== EDGE) continue;
      edges.put(ax, ay, bx, by);
      outliers.delete(ax, ay);
    }
  }

  fork(): AlphaLayer {
    return new AlphaLayer();
  }

  dispose(): void {}
}

export const alpha: LayerModule<AlphaSpec> = {
  resolve({ type, radius, bridges = false }, context) {
    checkLength('radius', radius, context);
    return { type, radius, bridges };
  },
  scope: (_, query) => matchingScope(query),
  create: () => new AlphaLayer(),
};
