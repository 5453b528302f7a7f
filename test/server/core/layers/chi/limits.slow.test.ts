import { afterEach, expect, it, vi } from 'vitest';
import { AtomTable } from '../../../../../protocol/atoms/table.ts';
import type { ChiSpec } from '../../../../../protocol/schemas/layers.ts';
import { Triangulation } from '../../../../../server/core/geometry/triangulation/triangulation.ts';
import { chi } from '../../../../../server/core/layers/chi/index.ts';
import { Sites } from '../../../../../server/core/layers/chi/sites.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';

afterEach(() => vi.restoreAllMocks());

const refusal = (message: RegExp) =>
  expect.objectContaining({ code: 'limit_exceeded', message: expect.stringMatching(message) });

/** Event i has time i, and lies on a lattice 10 steps wide. */
function lattice(count: number) {
  const driver = new LayerDriver(chi, { plane: { resolution: 1 }, fields: [] });
  const eventAt = (time: number) => {
    return { x: 10 * (time % 400), y: 10 * Math.floor(time / 400), time, loggedAt: time, values: [] };
  };
  const { store } = driver;
  while (store.size < count) {
    const batch = Array.from({ length: Math.min(10_000, count - store.size) }, (_, i) => eventAt(store.size + i));
    store.append([], batch);
  }
  return driver;
}

it('refuses too high a minPoints before any work', () => {
  const spec: ChiSpec = { type: 'chi', clusters: { distance: 5, minPoints: 1001 } };
  const work = lattice(0).open().updating({}, spec);
  expect(() => work.next()).toThrow(refusal(/at most 1,000 as clusters.minPoints. Lower it/));
});

it('refuses too many events before it looks at their positions', () => {
  const [driver, located] = [lattice(2_000_001), vi.spyOn(Sites.prototype, 'apply')];
  expect(() => driver.open().update({}, { type: 'chi' })).toThrow(refusal(/2,000,000 matching events. Narrow/));
  expect(located).not.toHaveBeenCalled();
});

it('refuses too many clusters before it triangulates, and answers once they are fewer', () => {
  const [driver, built] = [lattice(100_001), vi.spyOn(Triangulation, 'build')];
  const spec: ChiSpec = { type: 'chi', clusters: { distance: 1, minPoints: 1 } };
  expect(() => driver.open().update({}, spec)).toThrow(refusal(/100,000 clusters. Raise clusters.minPoints/));
  expect(built).not.toHaveBeenCalled();
  driver.store.expire(99_998);
  expect(driver.open().update({}, spec).outliers).toHaveLength(3);
});

it('refuses too large a family before it writes an atom', () => {
  const [driver, put] = [lattice(250_001), vi.spyOn(AtomTable.prototype, 'put')];
  const spec: ChiSpec = { type: 'chi', ratio: Array(16).fill(0.5), clusters: { distance: 1 } };
  expect(() => driver.open().update({}, spec)).toThrow(refusal(/4,000,000 edges and outliers. Ask for fewer/));
  expect(put).not.toHaveBeenCalled();
});
