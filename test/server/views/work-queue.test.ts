import { expect, test } from 'vitest';
import { IndexPool } from '../../../server/core/layers/index-pool.ts';
import { inTurn } from '../../../server/views/job-turns.ts';
import { Outbox } from '../../../server/views/outbox.ts';
import { Ticker } from '../../../server/views/ticker.ts';
import { ClientQuota, SLICE_MS, WorkQueue } from '../../../server/views/work-queue.ts';

/** A queue on a clock that only work and timers move. `log` gets a task's letter for each millisecond of its work. */
function rig() {
  const state = { now: 0, log: '', crashes: [] };
  const timers = new Set();
  const after = (delay, action) => {
    const timer = { at: state.now + Math.max(0, delay), action };
    timers.add(timer);
    return () => timers.delete(timer);
  };
  const clock = { now: () => state.now, after };
  const outbox = new Outbox(() => undefined);
  const queue = new WorkQueue(clock, outbox, 25);

  const task = (letter, work, { client = new ClientQuota(), weight = 1 } = {}) => ({
    client,
    weight,
    work,
    run(deadline) {
      for (; this.work > 0 && state.now < deadline; this.work--, state.now++) state.log += letter;
      return this.work === 0;
    },
    crash: (error) => state.crashes.push(error),
  });

  function runWhile(condition) {
    while (timers.size > 0 && condition()) {
      const [next] = [...timers].sort((a, b) => a.at - b.at);
      timers.delete(next);
      state.now = Math.max(state.now, next.at);
      next.action();
    }
  }
  const shareOf = (letter) => [...state.log].filter((each) => each === letter).length / state.log.length;
  return { state, clock, queue, outbox, task, runWhile, shareOf };
}

test('a patch waits for no more than a slice, however many clients have long work', () => {
  const { state, queue, task, runWhile } = rig();
  for (let i = 0; i < 30; i++) queue.add(task('l', Infinity));
  runWhile(() => state.now < 2000);
  const [patch, start] = [task('p', 10, { weight: 1 / 16 }), state.now];
  queue.add(patch);
  runWhile(() => patch.work > 0);
  expect(state.log.slice(start)).toMatch(/^p{10}/);
  expect(state.now - start).toBeLessThanOrEqual(10 + SLICE_MS);
});

test.each([
  [1, 0.5],
  [8, 0.25],
])('beside %d others, patches that never stop get %d of the worker', (others, share) => {
  const { state, queue, task, runWhile, shareOf } = rig();
  queue.add(task('p', Infinity, { weight: 1 / 16 }));
  for (let i = 0; i < others; i++) queue.add(task('l', Infinity));
  runWhile(() => state.now < 20_000);
  expect(shareOf('p')).toBeCloseTo(share, 1);
});

test('a client gains nothing by having many sessions, and has the whole worker when it is alone', () => {
  const { state, queue, task, runWhile, shareOf } = rig();
  const client = new ClientQuota();
  for (let i = 0; i < 20; i++) queue.add(task('m', Infinity, { client }));
  const single = task('s', 2000);
  queue.add(single);
  runWhile(() => single.work > 0);
  expect(shareOf('s')).toBeCloseTo(0.5, 1);
  runWhile(() => state.now < 5000);
  expect(state.log.slice(-500)).toBe('m'.repeat(500));
});

test('what a client used long ago is not held against it', () => {
  const { state, queue, task, runWhile } = rig();
  const client = new ClientQuota();
  queue.add(task('o', 5000, { client }));
  runWhile(() => true);
  state.now += 20_000;
  queue.add(task('o', 100, { client }));
  queue.add(task('n', 100));
  runWhile(() => true);
  expect(state.log.slice(5000, 5020)).toMatch(/on|no/);
});

test('a task that throws is told so, and the others go on', () => {
  const { state, queue, task, runWhile } = rig();
  const error = new Error('broken');
  queue.add({
    ...task('b', 1),
    run: () => {
      throw error;
    },
  });
  queue.add(task('o', 3));
  runWhile(() => true);
  expect([state.crashes, state.log]).toEqual([[error], 'ooo']);
});

test('no work is done while the gateway has too much still to write', () => {
  const { state, queue, outbox, task, runWhile } = rig();
  outbox.add({ t: 'frame', bytes: new Uint8Array(10) }, 5000);
  queue.add(task('w', 3));
  runWhile(() => true);
  expect(state.log).toBe('');
  outbox.delivered(5000);
  queue.wake();
  runWhile(() => true);
  expect(state.log).toBe('www');
});

test.each([
  [false, 5, 1000 / 60],
  [false, 100, 100],
  [false, 1000, 250],
  [true, 5, 500],
])('with a backlog: %s, a tick of %d ms is followed by the next after %d ms', (hasBacklog, work, gap) => {
  const { clock, queue, task, runWhile } = rig();
  const times = [];
  const frames = task('t', work);
  const { run } = frames;
  frames.run = (deadline) => {
    const isDone = run.call(frames, deadline);
    ticker.noteTurn(frames, 1, isDone);
    return isDone;
  };
  const tick = () => (times.push(clock.now()), [frames]);
  const ticker = new Ticker({ clock, queue, timings: { ticks: [] } }, { hasBacklog, tick });
  for (const count of [1, 2]) {
    ticker.request();
    runWhile(() => times.length < count);
  }
  expect(Math.abs(times[1] - times[0] - gap)).toBeLessThanOrEqual(SLICE_MS);
});

test('two of a client’s jobs are in the pool at a time, in the order in which they came', async () => {
  const started = [];
  const start = (client, name) => {
    const work = inTurn(
      client,
      (function* () {
        started.push(name);
        yield;
      })(),
    );
    return Object.assign(work, { awaited: work.next().value });
  };
  const [ours, theirs] = [0, 1].map(() => new ClientQuota());
  const [a, , c, d] = ['a', 'b', 'c', 'd'].map((name) => start(ours, name));
  start(theirs, 'other');
  expect(started).toEqual(['a', 'b', 'other']);
  a.return();
  start(ours, 'late');
  await c.awaited;
  for (const work of [d, c]) work.next();
  expect(started).toEqual(['a', 'b', 'other', 'c']);
});

test('a step of building goes to one index, each in turn, until all are built', () => {
  const pool = new IndexPool();
  let log = '';
  const left = { a: 1, b: 4, c: 3 };
  for (const name of ['a', 'b', 'c']) {
    pool.acquire(name, () => ({ bytes: 0, build: () => left[name] > 0 && ((log += name), --left[name] > 0) }));
  }
  expect(pool.build()).toBe(true);
  expect(log).toHaveLength(1);
  while (pool.build());
  expect(left).toEqual({ a: 0, b: 0, c: 0 });
  expect(log).not.toMatch(/bb|cc/);
});
