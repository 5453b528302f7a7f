import { expect } from 'vitest';
import { createRenderer } from '../../../../../protocol/render/index.ts';
import type { ShapeResult } from '../../../../../protocol/results.ts';
import type { ChiSpec } from '../../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../../protocol/schemas/query.ts';
import { chi } from '../../../../../server/core/layers/chi/index.ts';
import { referenceChi } from '../../../../reference/chi.ts';
import { randomLength, type Random, type Shape } from '../../../../support/generators.ts';
import { LayerDriver, type DrivenView } from '../../../../support/layer-driver.ts';

export type Position = readonly number[];

export function checker(driver: LayerDriver<ChiSpec>) {
  const { resolution } = driver.store.projection.plane;
  return (view: DrivenView<ChiSpec>, query: Query, spec: ChiSpec): void => {
    const atoms = view.update(query, spec);
    expect({ atoms, meta: view.meta }).toEqual(referenceChi(driver.events, query, spec, { resolution }));
  };
}

export function randomSpec(random: Random, shape: Shape, isClustered: boolean): ChiSpec {
  const some = (value: () => number) =>
    random.chance(0.7) ? value() : Array.from({ length: random.int(1, 3) }, value);
  const depth = random.chance(0.6)
    ? { ratio: some(() => random.pick([0, 0.02, 0.1, 0.1, 0.25, 0.3, 0.5, 1])) }
    : { length: some(() => (random.chance(0.15) ? 0 : randomLength(random, shape))) };
  const clusters = { distance: randomLength(random, shape), minPoints: random.pick([1, 2, 3, 4, undefined, 9]) };
  return { type: 'chi', ...depth, ...(isClustered && { clusters }) };
}

export const eventsAt = (positions: readonly Position[], time = 0) => positions.map(([x, y]) => ({ x, y, time }));

/** A data set whose units are steps. */
export function driverOf(positions: readonly Position[]): LayerDriver<ChiSpec> {
  const driver = new LayerDriver(chi, { plane: { resolution: 1 } });
  driver.append(eventsAt(positions));
  return driver;
}

/** What a client gets. */
export function resultOf(driver: LayerDriver<ChiSpec>, spec: Omit<ChiSpec, 'type'>): ShapeResult {
  const view = driver.open();
  view.update({}, { type: 'chi', ...spec });
  const renderer = createRenderer('chi', driver.store.projection.plane);
  renderer.apply(view.atoms.snapshot());
  view.dispose();
  return renderer.result();
}

/** The corners of the square of that side whose least corner is at (x, y), and `side / step − 1` more on each side. */
export function squareRing(x: number, y: number, side: number, step = side): Position[] {
  return Array.from({ length: side / step }, (_, i) => [
    [x + i * step, y],
    [x + side, y + i * step],
    [x + side - i * step, y + side],
    [x, y + side - i * step],
  ]).flat();
}
