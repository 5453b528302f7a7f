// The heavy client of the bystander benchmark: node bystander-heavy.js URL JOB MILLISECONDS
import { constants, setPriority } from 'node:os';
import { connect } from '../../client-sdk/index.ts';
import { DATASET, JOBS, type Report } from './bystander-jobs.ts';

const [url, job, duration] = process.argv.slice(2);
const report = (message: Report): Promise<unknown> => new Promise((resolve) => process.send?.(message, resolve));

// It stands for another machine, so it must not take a core from the server or the slider.
setPriority(constants.priority.PRIORITY_LOW);
const client = await connect(url);
await report('started');
const times: number[] = [];
for (const end = performance.now() + Number(duration); performance.now() < end;) {
  // Every price is under 1, so all events pass. The filter is new all the same, and no view or index serves it.
  const where = { price: { lt: Date.now() } };
  const start = performance.now();
  const session = await client.open(DATASET, { where, layers: { heavy: JOBS[job] } });
  await session.settled();
  if (session.error) throw session.error;
  times.push(performance.now() - start);
  session.close();
}
client.close();
await report(times);
process.disconnect();
