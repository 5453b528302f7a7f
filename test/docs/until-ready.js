// Stands for `hullstream serve …` in an example: it succeeds if that gets ready, and then stops it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';

const args = [process.env.MAIN, ...process.argv.slice(2), '--port', '0'];
const server = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
let isReady = false;
server.on('close', () => process.exit(isReady ? 0 : 1));
const url = String((await once(server.stdout, 'data'))[0])
  .trim()
  .split(' ')
  .at(-1);
for (let tries = 0; tries < 600 && !isReady; tries++) {
  await sleep(100);
  const asking = (url.startsWith('https') ? https : http).get(`${url}/readyz`, { rejectUnauthorized: false });
  isReady = (await once(asking, 'response'))[0].resume().statusCode === 200;
}
server.kill('SIGINT');
