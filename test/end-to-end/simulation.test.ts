import { test } from 'vitest';
import { simulateRoom } from '../support/simulated-room.ts';

// Between them they have age, count, ids, tenants and slow layers. test/slow has more seeds, and the wall clock.
test.each([0, 1, 2, 4])('seed %i: every frame equals a recomputation, and a room converges', (seed) =>
  simulateRoom(seed, seed === 2),
);
