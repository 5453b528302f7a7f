// The heavy client of the bystander benchmark: node bystander-heavy.js URL JOB
import { constants } from 'node:os';
import { connect, type Query } from '../../client-sdk/index.ts';
import { runInBackground } from './background.ts';
import { runAgainAndAgain } from './beside.ts';
import { JOBS, OVER_HTTP } from './bystander-jobs.ts';
import { DATASET } from './clustered.ts';

const [url, job] = process.argv.slice(2);

runInBackground(constants.priority.PRIORITY_LOW);
const client = await connect(url);

async function run(query: Query): Promise<void> {
  if (job === OVER_HTTP) {
    await client.query(DATASET, query);
    return;
  }
  const session = await client.open(DATASET, query);
  await session.settled();
  if (session.error) throw session.error;
  session.close();
}

await runAgainAndAgain(async () => {
  // Every price is under 1, so all events pass. The filter is new all the same, and no view or index serves it.
  const where = { price: { lt: Date.now() } };
  const start = performance.now();
  await run({ where, layers: { heavy: JOBS[job] } });
  return performance.now() - start;
});
client.close();
