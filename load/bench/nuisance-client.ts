// The other client of the nuisance benchmark: node nuisance-client.js URL TOKEN TRIAL
import { constants } from 'node:os';
import { runInBackground } from './background.ts';
import { runAgainAndAgain } from './beside.ts';
import { INSIDE_LIMITS } from './limits/inside.ts';
import { timed } from './limits/trial.ts';

const [url, token, index] = process.argv.slice(2);
const trial = INSIDE_LIMITS[Number(index)];

runInBackground(constants.priority.PRIORITY_LOW);
// The first takes longer, since it makes the input.
let send = await trial.prepare({ url, token });
await runAgainAndAgain(async () => {
  const time = await timed(trial, send);
  send = await trial.prepare({ url, token });
  return time;
});
process.exit();
