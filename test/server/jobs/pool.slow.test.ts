import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { HullstreamError } from '../../../protocol/errors.ts';
import { finishWaiting } from '../../../server/core/geometry/work.ts';
import { JobPool } from '../../../server/jobs/pool.ts';
import { failing, patient, stuck } from '../../fixtures/jobs/tasks.js';

const PATIENTLY = { timeout: 30_000 };
const counters = (...values) => Object.assign(new Int32Array(new SharedArrayBuffer(8)), values);

function openPool() {
  const pool = new JobPool();
  onTestFinished(() => pool.close());
  return pool;
}

test('a task runs on another thread, and tells of its progress', async () => {
  const shared = counters();
  const work = openPool().run(patient, shared);
  let step = work.next();
  while (step.value !== 0.5) step = (await step.value, work.next());
  Atomics.store(shared, 1, 1);
  expect(await finishWaiting(work)).toBeGreaterThan(0);
});

test('a short task ends beside more endless ones than there are cores', async () => {
  const pool = openPool();
  const endless = Array.from({ length: 8 }, () => pool.run(patient, counters()));
  for (const work of endless) work.next();
  expect(await finishWaiting(pool.run(patient, counters(0, 1)))).toBeGreaterThan(0);
  for (const work of endless) work.return();
});

test.each([patient, stuck])('dropping the work stops a $name task, and the pool carries on', async (task) => {
  const [pool, shared] = [openPool(), counters()];
  const work = pool.run(task, shared);
  work.next();
  await expect.poll(() => Atomics.load(shared, 0), PATIENTLY).not.toBe(0);
  work.return();
  const stepsInAWhile = async () => -Atomics.load(shared, 0) + (await sleep(200), Atomics.load(shared, 0));
  await expect.poll(stepsInAWhile, PATIENTLY).toBe(0);
  expect(await finishWaiting(pool.run(patient, counters(0, 1)))).toBeGreaterThan(0);
});

test('a refusal keeps its code, and a fault is no refusal', async () => {
  const pool = openPool();
  const outcome = (how) => finishWaiting(pool.run(failing, how)).catch((error) => error);
  const refusal = await outcome('refuse');
  expect(refusal).toBeInstanceOf(HullstreamError);
  expect(refusal).toMatchObject({ code: 'limit_exceeded', message: 'too much' });
  expect(await outcome('break')).toEqual(new RangeError('broken'));
});

test('closing fails the tasks that run, those that wait, and later ones', async () => {
  const pool = openPool();
  const outcome = () => finishWaiting(pool.run(patient, counters())).catch(({ code }) => code);
  const outcomes = Array.from({ length: 20 }, outcome);
  await pool.close();
  expect(await Promise.all([...outcomes, outcome()])).toEqual(Array(21).fill('closed'));
});

test('a pool works within a worker thread, and lets the process end without being closed', async () => {
  const script = new URL('../../fixtures/jobs/nested.js', import.meta.url);
  const code = `new (require('node:worker_threads').Worker)(new URL(${JSON.stringify(script)}))`;
  const { stdout } = await promisify(execFile)(process.execPath, ['--eval', code], { timeout: 20_000 });
  expect(stdout).toBe('on another thread: true\n');
}, 30_000);
