import { Window } from 'happy-dom';
import { createElement, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { useLiveQuery } from '../../examples/use-live-query.ts';
import { request, startServer } from '../support/server.ts';

const sale = (price) => ({ lon: 10 + price / 1000, lat: 50, time: '2024-01-01', price });
const eventually = (check) => vi.waitFor(check, { timeout: 20_000 });

function Count({ client, field, most }) {
  const query = { where: { [field]: { lte: most } }, layers: { dots: { type: 'points' } } };
  const { result, error } = useLiveQuery(client, 'sales', query);
  return `${result?.layers.dots.features.length ?? 'nothing'} ${error?.code ?? 'ok'}`;
}

test('in strict mode the hook holds one session, follows events and props, and leaves nothing open', async () => {
  const server = await startServer({ datasets: { sales: {} } });
  await server.ingest('sales', [1, 2, 3, 4].map(sale));
  const client = await connect(server.url);
  const window = new Window();
  vi.stubGlobal('window', window);
  onTestFinished(async () => {
    client.close();
    await server.close();
    vi.unstubAllGlobals();
  });
  const page = window.document.createElement('div');
  const root = createRoot(page);
  const shows = (text) => eventually(() => expect(page.textContent).toBe(text));
  const render = (props) => root.render(createElement(StrictMode, null, createElement(Count, { client, ...props })));
  const sessions = async () => /^hullstream_sessions (\d+)/m.exec((await request(`${server.url}/metrics`)).body)[1];

  render({ field: 'prise', most: 2 });
  await shows('nothing unknown_field');
  render({ field: 'price', most: 2 });
  await shows('2 ok');
  await server.ingest('sales', [sale(1.5)]);
  await shows('3 ok');
  render({ field: 'prise', most: 4 });
  await shows('3 unknown_field');
  render({ field: 'price', most: 4 });
  await shows('5 ok');
  expect(await sessions()).toBe('1');
  root.unmount();
  await eventually(async () => expect(await sessions()).toBe('0'));
});
