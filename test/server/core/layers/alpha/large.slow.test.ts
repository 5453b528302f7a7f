import { afterEach, expect, test, vi } from 'vitest';
import type { AtomSet } from '../../../../../protocol/atoms/set.ts';
import { alpha } from '../../../../../server/core/layers/alpha/index.ts';
import { generateEvents, Random } from '../../../../support/generators.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';

afterEach(() => void vi.restoreAllMocks());

function viewOf(count: number) {
  const driver = new LayerDriver(alpha, { plane: { resolution: 1 } });
  driver.append(generateEvents(new Random(1), count, 'huge'));
  return driver.open();
}

test.each([{}, { order: 2 }, { octilinear: true }])('nested radii write a slice of atoms at a time: %j', (variant) => {
  const view = viewOf(30_000);
  const work = view.updating({}, { type: 'alpha', radius: [1000, 2000], ...variant });
  let mostWritten = 0;
  for (let isDone = false; !isDone;) {
    const { size } = view.atoms;
    isDone = work.next().done === true;
    mostWritten = Math.max(mostWritten, view.atoms.size - size);
  }
  const outliers = view.atoms.table('outliers').size;
  expect(outliers).toBeGreaterThan(20_000);
  expect(view.atoms.table('sheets').size).toBeGreaterThan(20_000);
  expect(mostWritten).toBeLessThan(5000);
});

test('too large a family is refused before the rest of it is drawn', () => {
  const view = viewOf(1000);
  // Each atom counts as a thousand.
  const sizeOf = (atoms: AtomSet) => atoms.table('outliers').size + atoms.table('sheets').size;
  vi.spyOn(view.atoms, 'size', 'get').mockImplementation(() => 1000 * sizeOf(view.atoms));
  expect(() => view.update({}, { type: 'alpha', radius: Array(16).fill(1000) })).toThrow(
    expect.objectContaining({
      code: 'limit_exceeded',
      message: expect.stringMatching(/4,000,000 edges and outliers. Ask for fewer or larger radii/),
    }),
  );
  expect(sizeOf(view.atoms)).toBeLessThanOrEqual(5000);
});
