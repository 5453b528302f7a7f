import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { IN_SHARED_MEMORY, StorePublisher, StoreReader } from '../../../../server/core/store/shared-store.ts';
import { Store } from '../../../../server/core/store/store.ts';

const PLANE = { projection: 'planar', center: [0, 0], resolution: 1 };

/** Only a full collection frees a store that has outlived two small ones. */
function age() {
  let garbage;
  for (let i = 0; i < 6000; i++) garbage = new Array(1000).fill(i);
  return garbage;
}

test('the shared memory of replaced stores is collected, though the heap hardly grows', async () => {
  const publisher = new StorePublisher(IN_SHARED_MEMORY);
  const reader = new StoreReader(publisher.updatesTo(new Store(PLANE))[0]);
  const buffers = [];
  let mostAlive = 0;
  for (let i = 0; i < 24; i++) {
    const store = new Store(PLANE);
    store.time = new Float64Array(new SharedArrayBuffer(64 * 2 ** 20));
    buffers.push(new WeakRef(store.time.buffer));
    for (const update of publisher.updatesTo(store)) reader.adopt(update);
    age();
    await sleep(10);
    mostAlive = Math.max(mostAlive, buffers.filter((buffer) => buffer.deref()).length);
    // What has been looked at is kept until the turn ends.
    await sleep(10);
  }
  expect(mostAlive).toBeLessThan(12);
});
