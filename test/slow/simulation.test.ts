import { test } from 'vitest';
import { simulateRoom } from '../support/simulated-room.ts';

/** The earlier seeds are in test/end-to-end. */
const FIRST_SEED = 5;
const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 4);

test.each(Array.from({ length: SEEDS }, (_, i) => FIRST_SEED + i))(
  'seed %i: every frame equals a recomputation, and a room converges',
  (seed) => simulateRoom(seed, seed % 5 < 2),
);
