// A program of a user's, which knows the package by its name alone.
import { createServer, type Server } from 'hullstream';
import { connect } from 'hullstream/client';
import { alphaShape } from 'hullstream/geometry';
import { PROTOCOL_VERSION, type Query } from 'hullstream/protocol';

const events = Array.from({ length: 2000 }, (_, n) => ({
  lon: 10 + ((n * 37) % 1009) / 5000,
  lat: 50 + ((n * n) % 997) / 5000,
}));
const server: Server = await createServer({ port: 0, memory: true, logger: false });
for (const [name, count] of [
  ['clients', 2000],
  ['shops', 20],
] as const) {
  await server.define(name, { time: null });
  await server.ingest(name, events.slice(0, count));
}
await server.define('table', { file: 'table.parquet' });

const client = await connect(server.url, { transport: 'socket.io' });
const session = await client.open('clients', {
  layers: {
    outline: { type: 'alpha', radius: 900 },
    heat: { type: 'influence', facilities: 'shops', top: 2, raster: 64 },
  },
});
const peaks: number = session.layer('heat').features.length;
// @ts-expect-error An outline has no bins, so this fails to compile unless the types have arrived.
void session.layer('outline').bins;

const solved = { window: { from: 0 }, layers: { x: { type: 'labels', size: 9000, method: 'exact' } } } satisfies Query;
const large = await client.query('clients', { layers: { x: { type: 'points' } } });
const plain = alphaShape(
  events.map(({ lon, lat }) => [lon, lat]),
  { radius: 900 },
);
console.log(
  JSON.stringify({
    version: PROTOCOL_VERSION,
    peaks,
    hasLabels: (await client.query('shops', solved)).layers.x.features.length > 0,
    points: large.layers.x.features.length,
    hasTable: server.status('table').events > 0,
    isPlainEqual: JSON.stringify(plain.features) === JSON.stringify(session.layer('outline').features),
  }),
);
client.close();
await server.close();
