import { Session as Inspector } from 'node:inspector/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { Publisher } from '../../server/datasets/publisher.ts';
import { FrameChecker, shownBy, watchFrames } from '../support/frame-checker.ts';
import { generateEvents, Random } from '../support/generators.ts';
import { randomPatch } from '../support/patches.ts';
import { recordingLogger, request, serverForTest } from '../support/server.ts';
import { Workload } from '../support/workload.ts';

/** Enough replaced and expired events in all for the writer to compact its store. */
const [ROUNDS, POSTS, POST_SIZE] = [30, 4, 250];

/** Throws an uncaught error on a view worker's thread, as a debugger attached to this process could. */
async function crashViewWorker() {
  const inspector = new Inspector();
  inspector.connect();
  onTestFinished(() => inspector.disconnect());
  const attached = new Promise((resolve) =>
    inspector.on('NodeWorker.attachedToWorker', ({ params }) => {
      if (params.workerInfo.url.endsWith('views/thread.js')) resolve(params.sessionId);
    }),
  );
  await inspector.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  const expression = 'void setImmediate(() => { throw new Error("a deliberate crash"); })';
  const message = JSON.stringify({ id: 1, method: 'Runtime.evaluate', params: { expression } });
  await inspector.post('NodeWorker.sendMessageToWorker', { sessionId: await attached, message });
}

test('on real threads, frames equal the reference through writes, drags and a crash', async () => {
  const random = new Random(1);
  const workload = new Workload(random, { ids: 25, hasTenants: true, events: 20 });
  const arriving = generateEvents(random, ROUNDS * POSTS * POST_SIZE);
  const { logger, messages } = recordingLogger();
  const attach = vi.spyOn(Publisher.prototype, 'attach');
  const server = await serverForTest({ workers: 2, logger, datasets: { events: workload.definition } });
  const [errors, sessions, results] = [[], [], []];
  const queryOf = (radius) => ({ layers: { a: { type: 'alpha', radius }, b: { type: 'points', fields: ['group'] } } });
  for (const [i, room] of ['ops', 'ops', undefined, undefined, undefined].entries()) {
    const client = await connect(server.url);
    onTestFinished(() => client.close());
    const [session, checker] = [await client.open('events', queryOf(10 + i), { room }), new FrameChecker(workload)];
    // They are compared afterwards, since the writer is on this thread.
    watchFrames(
      session,
      (shown) => results.push({ checker, shown }),
      (error) => errors.push(error),
    );
    sessions.push(session);
  }

  const drags = [];
  for (let round = 0; round < ROUNDS; round++) {
    if (round === ROUNDS / 2) await crashViewWorker();
    for (const session of sessions.filter(() => random.chance(0.5))) {
      drags.push(session.update(randomPatch(random, session.targetQuery, workload.reference.latest.events, 'random')));
    }
    const post = () => server.ingest('events', workload.post(arriving.splice(0, POST_SIZE)));
    await Promise.all(Array.from({ length: POSTS }, post));
    const { id, tenant } = workload.removal();
    await request(`${server.url}/v1/datasets/events/events/${id}?tenant=${tenant}`, 'DELETE');
    const query = queryOf(round + 1);
    const result = await server.query('events', query);
    new FrameChecker(workload).expectLatest().check({ result, query });
    await sleep(20);
  }
  await Promise.all(drags);
  await Promise.all(sessions.map((session) => session.settled()));

  expect(errors).toEqual([]);
  expect(messages.filter((message) => /fail/.test(message))).toHaveLength(1);
  expect(results.length).toBeGreaterThan(ROUNDS);
  for (const { checker, shown } of results) checker.check(shown);
  for (const session of sessions) {
    expect([session.state, session.resyncs]).toEqual(['live', 0]);
    new FrameChecker(workload).expectLatest().check(shownBy(session));
  }

  const [[, { store }]] = attach.mock.calls;
  expect(store.lineage, 'the store has been compacted').toBeDefined();
  // Nobody is told of this change, so a worker can see it only if it reads the writer's own memory.
  store.x.fill(700);
  for (const session of sessions) {
    await session.replace({ layers: { moved: { type: 'points', limit: 77 } } });
    const { features } = session.layer('moved');
    expect(new Set(features.map(({ geometry }) => geometry.coordinates[0]))).toEqual(new Set([7]));
  }
});
