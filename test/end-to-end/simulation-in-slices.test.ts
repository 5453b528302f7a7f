import { expect, test, vi } from 'vitest';
import { Press } from '../../server/sessions/press.ts';
import { Selection } from '../../server/store/selection.ts';
import { simulateRoom } from '../support/simulated-room.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 240) / 4;

// Every answer is a large one, so that patches, events and other clients fall between the steps of its commit, count and encoding.
vi.mock('../../protocol/atoms/rows.ts', async (original) => ({ ...(await original()), ATOMS_PER_SLICE: 2 }));
vi.mock('../../server/sessions/press.ts', async (original) => ({ ...(await original()), LARGE_FRAME_BYTES: 50 }));

test.each(Array.from({ length: Math.ceil(SEEDS) }, (_, seed) => seed))(
  'seed %i: the same holds when answers are committed, counted and encoded in many steps',
  async (seed) => {
    const presses = vi.spyOn(Press.prototype, 'inTurn');
    for (const name of ['counting', 'listing']) {
      const steps = Selection.prototype[name];
      vi.spyOn(Selection.prototype, name).mockImplementation(function () {
        return steps.call(this, 3);
      });
    }
    await simulateRoom(seed, true);
    if (seed === 0) expect(presses).toHaveBeenCalled();
  },
);
