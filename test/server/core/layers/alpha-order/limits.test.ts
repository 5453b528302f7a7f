import { afterEach, expect, test, vi } from 'vitest';
import { AtomSet } from '../../../../../protocol/atoms/set.ts';
import { ORDER_LIMITS, type OrderLimits } from '../../../../../server/core/geometry/alpha-order/limits.ts';
import { Outline } from '../../../../../server/core/geometry/alpha-order/outline.ts';
import { SiteTree } from '../../../../../server/core/geometry/alpha-order/site-tree.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { OrderLayer } from '../../../../../server/core/layers/alpha-order/index.ts';
import { alpha } from '../../../../../server/core/layers/alpha/index.ts';
import { Selection } from '../../../../../server/core/store/selection.ts';
import { distinctSites } from '../../../../reference/predicates.ts';
import { generateEvents, Random, type Shape } from '../../../../support/generators.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';

afterEach(() => void vi.restoreAllMocks());

const refusal = (message: RegExp) =>
  expect.objectContaining({ code: 'limit_exceeded', message: expect.stringMatching(message) });

function setUp(limits: Partial<OrderLimits>, shape: Shape = 'random', radius = 600) {
  const driver = new LayerDriver(alpha);
  driver.append(generateEvents(new Random(1), 400, shape));
  const [layer, atoms] = [new OrderLayer({ ...ORDER_LIMITS, ...limits }), new AtomSet()];
  const update = (snap = 0) => {
    const input = { selection: new Selection(driver.store), windowKey: '', viewport: undefined };
    finish(layer.update({ ...input, spec: { radius, order: 3, snap } }, atoms));
    return atoms.size;
  };
  return { driver, update };
}

test('too many sites are refused before one is filed, and the advice works', () => {
  const [{ update }, filed] = [setUp({ sites: 300 }), vi.spyOn(SiteTree.prototype, 'add')];
  expect(update).toThrow(refusal(/order 3 takes at most 300 sites: narrow .* "snap"/));
  expect(filed).not.toHaveBeenCalled();
  expect(update(800)).toBeGreaterThan(0);
});

test('the limit counts sites, to the last one, also as they arrive', () => {
  const { length } = distinctSites(setUp({}, 'repeated').driver.events);
  const { driver, update } = setUp({ sites: length }, 'repeated');
  expect(update()).toBeGreaterThan(0);
  driver.append([{ x: 9999, y: 9999, time: 0 }]);
  expect(update).toThrow(refusal(/at most \d+ sites/));
});

test.each<[Partial<OrderLimits>, Shape, number, RegExp]>([
  [{ lines: 100 }, 'random', 600, /at most 100 edges: lower "order"/],
  [{ crowd: 5 }, 'random', 2000, /at most 5 edges near one place: lower "order" or "radius"/],
  [{ neighbours: 50 }, 'circle', 4420, /at most 50 sites along the rim of one disc: lower "radius"/],
])('%j is refused before any region is drawn', (limits, shape, radius, message) => {
  const drawn = vi.spyOn(Outline.prototype, 'redraw');
  expect(setUp(limits, shape, radius).update).toThrow(refusal(message));
  expect(drawn).not.toHaveBeenCalled();
});

test('a shape far past the limit of edges is refused from a sample, and one at the limit is drawn', () => {
  const driver = new LayerDriver(alpha);
  driver.append(generateEvents(new Random(1), 5000, 'random'));
  const draw = (lines: number) => {
    const [atoms, selection] = [new AtomSet(), new Selection(driver.store)];
    const input = { spec: { radius: 100, order: 3, snap: 0 }, selection, windowKey: '', viewport: undefined };
    finish(new OrderLayer({ ...ORDER_LIMITS, lines }).update(input, atoms));
    return atoms.table('lines').size;
  };
  const lines = draw(Infinity);
  expect(draw(lines)).toBe(lines);
  const found = vi.spyOn(Outline.prototype, 'setLine');
  expect(() => draw(lines / 2)).toThrow(refusal(/edges: lower "order"/));
  expect(found).not.toHaveBeenCalled();
});
