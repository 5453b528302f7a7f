import { afterEach, expect, test, vi } from 'vitest';
import { scrambled } from '../../../../../server/core/geometry/triangulation/scrambled.ts';
import { Mesh } from '../../../../../server/core/geometry/triangulation/mesh.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { moduleOf } from '../../../../../server/core/layers/registry.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';

afterEach(() => void vi.restoreAllMocks());

test('scrambling keeps every item once', () => {
  for (let length = 0; length < 200; length++) {
    const items = Int32Array.from({ length }, (_, i) => 3 * i);
    expect(finish(scrambled(items)).toSorted()).toEqual(items);
  }
});

test.each([{ type: 'chi' }, { type: 'alpha', radius: 0.1 }] as const)(
  'rows of a lattice leave at the cost of a few triangles a site: %j',
  (spec) => {
    const [side, leaving] = [100, 500];
    const driver = new LayerDriver(moduleOf(spec.type));
    const siteAt = (time: number) => ({ x: 10 * (time % side), y: 10 * Math.floor(time / side), time });
    driver.append(Array.from({ length: side * side }, (_, time) => siteAt(time)));
    const view = driver.open();
    view.update({}, spec);
    driver.expire(leaving);
    const writes = vi.spyOn(Mesh.prototype, 'write');
    view.update({}, spec);
    expect(writes.mock.calls.length).toBeGreaterThan(leaving);
    expect(writes.mock.calls.length).toBeLessThan(15 * leaving);
  },
);
