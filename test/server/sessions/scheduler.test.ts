import { expect, test } from 'vitest';
import { IndexPool } from '../../../server/layers/index-pool.ts';
import { Scheduler } from '../../../server/sessions/scheduler.ts';
import { Share } from '../../../server/sessions/share.ts';
import { inTurn } from '../../../server/sessions/thread-turns.ts';
import { Ticker } from '../../../server/sessions/ticker.ts';

/** A scheduler on a clock that only work moves. `log` gets a letter for each millisecond of work. */
function rig() {
  let now = 0;
  const timers = new Set<{ at: number; action: () => void }>();
  const after = (delay, action) => {
    const timer = { at: now + Math.max(0, delay), action };
    timers.add(timer);
    return () => void timers.delete(timer);
  };
  const state = { log: '', hasBacklog: false, ticked: [], building: 0 };
  const spend = (letter) => ((state.log += letter), now++);
  const clock = { now: () => now, wall: () => now, after, every: after };
  const scheduler = new Scheduler(clock);
  const ticker = new Ticker(clock, {
    get hasBacklog() {
      return state.hasBacklog;
    },
    tick: () => state.ticked.forEach((each) => scheduler.enqueue(each)),
  });
  const workplace = {
    noteTickWork: (_, milliseconds) => (ticker.cost += milliseconds),
    build: () => state.building > 0 && (spend('b'), --state.building > 0),
  };
  const task = (letter, work, share = new Share({ computePercent: 25 })) => ({
    work,
    share,
    workplace,
    serve({ deadline }) {
      do spend(letter);
      while (--this.work > 0 && now < deadline);
      return this.work <= 0;
    },
  });
  const step = () => {
    const [timer] = [...timers].sort((a, b) => a.at - b.at);
    timers.delete(timer);
    now = Math.max(now, timer.at);
    timer.action();
  };
  const runWhile = (condition) => {
    while (timers.size > 0 && condition()) step();
  };
  return { scheduler, ticker, state, task, step, runWhile, now: () => now };
}

test('long work gives way to another client’s patch, building takes a fifth, and both go on to their end', () => {
  const { scheduler, state, task, runWhile } = rig();
  const [heavy, slider] = [task('H', 200), task('s', 10)];
  state.building = 500;
  scheduler.hurry(heavy);
  runWhile(() => heavy.work > 70);
  state.log = '';
  scheduler.hurry(slider);
  runWhile(() => true);
  expect(state.log).toMatch(/^s{4}(bb)?s{4}(bb)?ss[Hb]+$/);
  expect([heavy.work, state.building]).toEqual([0, 0]);
});

test('patches that never stop do not starve long work', () => {
  const { scheduler, task, step, runWhile } = rig();
  const [heavy, slider] = [task('H', 200), task('s', 0)];
  scheduler.hurry(heavy);
  runWhile(() => heavy.work > 70);
  for (let slice = 0; slice < 400; slice++) {
    slider.work = 8;
    scheduler.hurry(slider);
    step();
  }
  expect(heavy.work).toBe(0);
});

test.each([
  ['hurry', 0.19],
  ['enqueue', 0.32],
])('with always a session to %s, building gets %d of the time', (how, share) => {
  const { scheduler, state, task, step } = rig();
  state.building = 1e6;
  while (state.log.length < 5000) {
    for (let i = 0; i < 2; i++) scheduler[how](task('s', 4));
    step();
  }
  expect(state.log.replaceAll('s', '').length / state.log.length).toBeGreaterThan(share);
});

test('a patch is answered in one piece, though ticks, long work and building all wait', () => {
  const { scheduler, state, task, runWhile } = rig();
  state.building = 1e6;
  scheduler.enqueue(task('t', 1e6));
  scheduler.admit(task('H', 1e6));
  runWhile(() => state.log.length < 200);
  const slider = task('s', 20);
  scheduler.hurry(slider);
  runWhile(() => slider.work > 0);
  expect(state.log).toMatch(/s{20}$/);
});

test('long work that overruns its slices gets no more of the time for it', () => {
  const shareOfHeavy = (stepMs) => {
    const { scheduler, state, task, runWhile } = rig();
    const heavy = task('H', 1e6);
    const serve = heavy.serve.bind(heavy);
    heavy.serve = ({ now }) => serve({ deadline: now + stepMs });
    scheduler.admit(heavy);
    scheduler.enqueue(task('t', 1e6));
    runWhile(() => state.log.length < 3000);
    return state.log.replaceAll('t', '').length / state.log.length;
  };
  expect(shareOfHeavy(2)).toBeCloseTo(1 / 3, 1);
  expect(shareOfHeavy(14)).toBeCloseTo(1 / 3, 1);
});

test('a new patch from a client with long work is urgent again, but not each of a flood', () => {
  const { scheduler, state, task, runWhile } = rig();
  const [first, second] = [task('A', 900), task('B', 900)];
  for (const each of [first, second]) scheduler.hurry(each);
  runWhile(() => second.work > 400);
  state.log = '';
  runWhile(() => (scheduler.hurry(second), state.log.length < 20));
  expect(state.log).toMatch(/^B{12}(AB)+$/);
});

test.each(['hurry', 'enqueue'])('a client gains nothing by having many sessions to %s', (how) => {
  const { scheduler, state, task, runWhile } = rig();
  const { share } = task('M', 0);
  for (let i = 0; i < 64; i++) scheduler[how](task('M', 10, share));
  const slider = task('s', 8);
  scheduler[how](slider);
  runWhile(() => slider.work > 0);
  expect(state.log).toBe('MMMMssssMMMMssss');
});

test('a client that is over its share waits for the others, but has the thread when they do not want it', () => {
  const { scheduler, state, task, step, runWhile } = rig();
  const [flood, slider] = [task('F', 1e6), task('s', 10)];
  while (state.log.length < 1000) {
    scheduler.hurry(flood);
    step();
  }
  state.log = '';
  scheduler.hurry(flood);
  scheduler.hurry(slider);
  runWhile(() => state.log.length < 30);
  expect(state.log).toMatch(/^s{10}F+$/);
});

test('long work keeps to its share while another client drags, and has the whole thread afterwards', () => {
  const { scheduler, state, task, runWhile, now } = rig();
  const [heavy, slider] = [task('H', 1e6), task('s', 0)];
  const shareOfHeavy = (isDragging) => {
    const start = now();
    state.log = '';
    for (let due = start + 50; due <= start + 3000; due += 50) {
      slider.work = 2;
      if (isDragging) scheduler.hurry(slider);
      runWhile(() => now() < due);
    }
    return state.log.replaceAll('s', '').length / (now() - start);
  };
  scheduler.hurry(heavy);
  shareOfHeavy(true);
  expect(shareOfHeavy(true)).toBeCloseTo(0.25, 1);
  expect(shareOfHeavy(false)).toBeGreaterThan(0.9);
});

test('a crowd that arrives gives way to a patch', () => {
  const { scheduler, state, task, runWhile } = rig();
  for (let i = 0; i < 100; i++) scheduler.admit(task('o', 10));
  const slider = task('s', 8);
  scheduler.hurry(slider);
  runWhile(() => slider.work > 0);
  expect(state.log).toMatch(/^s{8}/);
});

test.each([
  [false, 40],
  [true, 100],
])('with a backlog: %s, a tick of 20 ms is followed by the next %d ms after its start', (hasBacklog, gap) => {
  const { ticker, state, task, runWhile, now } = rig();
  state.hasBacklog = hasBacklog;
  const ends = [1, 2].map(() => {
    const session = task('t', 20);
    state.ticked = [session];
    ticker.request();
    runWhile(() => session.work > 0);
    return now();
  });
  expect(Math.abs(ends[1] - ends[0] - gap)).toBeLessThanOrEqual(4);
});

test('two of a client’s tasks are on the threads at a time, in the order in which they came', async () => {
  const started = [];
  const start = (share, name) => {
    const work = inTurn(
      share,
      (function* () {
        started.push(name);
        yield;
      })(),
    );
    return Object.assign(work, { awaited: work.next().value });
  };
  const [ours, theirs] = [0, 1].map(() => new Share({ computePercent: 25 }));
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
