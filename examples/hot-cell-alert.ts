// node hot-cell-alert.js URL DATASET [EVENTS] [SECONDS]
// Prints a line of JSON when a 500 m cell has held EVENTS events of the last five minutes for SECONDS without a break.
import { connect, type CellFeature } from 'hullstream/client';

const [url = 'ws://localhost:8080', dataset = 'simulated-city', events = '100', seconds = '60'] = process.argv.slice(2);

const client = await connect(url, { token: process.env.HULLSTREAM_TOKEN });
const session = await client.open(dataset, {
  window: { last: '5m' },
  layers: { hot: { type: 'density', cell: 500, thresholds: [Number(events)] } },
});

/** By cell id, which stays the same for as long as the cell is hot. */
const timers = new Map<string, NodeJS.Timeout>();

function watch({ id, geometry }: CellFeature): void {
  const alert = (): void => console.log(JSON.stringify({ alert: 'hot cell', id, geometry }));
  if (!timers.has(id)) timers.set(id, setTimeout(alert, 1000 * Number(seconds)));
}

function forget(id: string): void {
  clearTimeout(timers.get(id));
  timers.delete(id);
}

session.layer('hot').features.forEach(watch);
session.on('frame', (frame) => {
  const { added, removed } = frame.changes('hot');
  for (const { id } of removed) forget(id);
  added.forEach(watch);
});
// Nobody knows what a cell did while the connection was down, so its minute starts again.
session.on('state', (state) => {
  if (state === 'live') session.layer('hot').features.forEach(watch);
  else for (const id of timers.keys()) forget(id);
  if (state !== 'closed') return;
  console.error(session.error?.message);
  process.exit(1);
});
console.error(`Watching ${dataset}`);
