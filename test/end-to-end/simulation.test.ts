import { test } from 'vitest';
import { simulateRoom } from '../support/simulated-room.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 240);

test.each(Array.from({ length: SEEDS }, (_, seed) => seed))(
  'seed %i: every frame equals a recomputation, and a room converges',
  (seed) => simulateRoom(seed, seed % 3 === 0),
);
