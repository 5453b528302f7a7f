import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { recompute } from '../../load/baseline/recompute.ts';
import { SYNTHETIC, syntheticEvents } from '../../load/generator/events.ts';
import { serverForTest } from '../support/server.ts';

/** Undirected edges and lone points, in centimetres. */
function piecesOf({ features }) {
  const place = (position) => position.map((part) => Math.round(100 * part)).join();
  const edges = (ring) => ring.slice(1).map((to, i) => [place(ring[i]), place(to)].sort().join(' '));
  return features
    .flatMap(({ geometry: { type, coordinates }, properties }) =>
      type === 'MultiPoint'
        ? coordinates.map(place)
        : coordinates.flatMap(edges).map((edge) => `${edge} ${properties.level ?? ''}`),
    )
    .sort();
}

test('the baseline answers the same questions as the server', async () => {
  const client = await connect((await serverForTest()).url);
  onTestFinished(() => client.close());
  const events = syntheticEvents(1000)(2000);
  await client.define('bench', SYNTHETIC);
  await client.ingest('bench', events);
  const columns = Object.fromEntries(Object.keys(events[0]).map((key) => [key, events.map((event) => event[key])]));
  const layers = {
    area: { type: 'aoi' },
    outline: { type: 'alpha', radius: 2000 },
    cells: { type: 'density', cell: 5000, thresholds: [2, 10] },
  };
  for (const filters of [
    { window: { last: '1s' } },
    { window: { from: events[200].time, to: events[1500].time }, where: { price: { lt: 0.6 } } },
  ]) {
    const ours = await client.query('bench', { ...filters, layers });
    const plain = recompute(columns, { ...filters, layers });
    for (const name of Object.keys(layers)) {
      expect(piecesOf(plain[name]).length).toBeGreaterThan(50);
      expect(piecesOf(plain[name])).toEqual(piecesOf(ours.layers[name]));
    }
  }
});
