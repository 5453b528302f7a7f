import { expect, test, vi } from 'vitest';
import { Selection } from '../../server/core/store/selection.ts';
import { simulateRoom } from '../support/simulated-room.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 4) / 4;

// Every answer is a large one, so that patches, events and other clients fall between the steps of its commit and count.
vi.mock('../../protocol/atoms/rows.ts', async (original) => ({ ...(await original()), ATOMS_PER_SLICE: 2 }));

/** In this one, events move the store's bounds between the start of an update of `influence` and its first step. */
const KEPT_SEED = 12;

test.each([...new Set([...Array(Math.ceil(SEEDS)).keys(), KEPT_SEED])])(
  'seed %i: the same holds when answers are committed and counted in many steps',
  async (seed) => {
    const [counting] = ['counting', 'listing'].map((name) => {
      const steps = Selection.prototype[name];
      return vi.spyOn(Selection.prototype, name).mockImplementation(function () {
        return steps.call(this, 3);
      });
    });
    await simulateRoom(seed, true);
    expect(counting).toHaveBeenCalled();
  },
);
