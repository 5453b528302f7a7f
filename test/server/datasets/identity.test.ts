import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
import type { Definition } from '../../../server/index.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, request, serverForTest, toCsv } from '../../support/server.ts';

const revision = (n: number, key: unknown, rev?: unknown) => ({ ...numberedEvents(1, n)[0], key, rev });

async function serve(trips: Definition, dataDir?: string) {
  const server = await serverForTest({ dataDir, datasets: { trips } });
  const remove = (id: string) => request(`${server.url}/v1/datasets/trips/events/${encodeURIComponent(id)}`, 'DELETE');
  return { server, remove, numbers: () => numbersAt(server.url, 'trips') };
}

test('a later record replaces, DELETE removes, and a session sees both', async () => {
  const { server, remove, numbers } = await serve({ id: 'key' });
  await server.ingest('trips', [revision(0, 7), revision(1, 'a/b ü'), revision(2, 'c'), revision(3, '7')]);
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const session = await client.open('trips', { layers: { all: { type: 'points', fields: ['n'] } } });
  expect(await numbers()).toEqual([1, 2, 3]);

  expect((await remove('a/b ü')).status).toBe(204);
  expect((await remove('never there')).status).toBe(204);
  await server.ingest('trips', [revision(4, 'c')]);
  expect(await numbers()).toEqual([3, 4]);
  await vi.waitFor(() =>
    expect(
      session
        .layer('all')
        .features.map((f) => f.properties.n)
        .sort(),
    ).toEqual([3, 4]),
  );
  await server.ingest('trips', [revision(5, 'a/b ü')]);
  expect(await numbers()).toEqual([3, 4, 5]);
});

test('versions, as numbers or times, outrank the order of arrival, and a deletion outranks those before it', async () => {
  const dataDir = temporaryDirectory();
  const definition: Definition = { id: 'key', version: 'rev', fields: { n: 'number' } };
  const first = await serve(definition, dataDir);
  await first.server.ingest('trips', [revision(0, 'a', '10'), revision(1, 'a', 9), revision(2, 'b', 1)]);
  await first.server.ingest('trips', [
    revision(3, 'c', '2024-05-01T12:00Z'),
    revision(4, 'c', '2024-05-01T13:00+02:00'),
  ]);
  await first.remove('b');
  expect(first.server.status('trips').ignoredFields).toEqual([]);
  await first.server.close();

  const { server, numbers } = await serve(definition, dataDir);
  await server.ingest('trips', [revision(2, 'b', 1), revision(5, 'a', 2)]);
  expect(await numbers()).toEqual([0, 3]);
  await server.ingest('trips', [revision(6, 'b', 2), revision(7, 'a', 10)]);
  expect(await numbers()).toEqual([3, 6, 7]);
});

test('a row without a usable id or version is rejected with its cause', async () => {
  const { server } = await serve({ id: 'key', version: 'rev', fields: {} });
  const rows = [
    revision(0, 'a', 1),
    revision(1, '', 1),
    revision(2, 'b'),
    revision(3, 'c', 'soon'),
    revision(4, [1], 1),
  ];
  const { accepted, errors } = await server.ingest('trips', [...rows, revision(5, 1e30, 1)]);
  expect(accepted).toBe(1);
  expect(errors.map(({ code }) => code)).toEqual(['missing_id', 'missing_version', ...Array(3).fill('bad_value')]);
  expect(errors[4].message).toContain('send it as text');
  await expect(server.define('other', { version: 'rev' })).rejects.toThrow('"id"');
});

test('a file’s rows and a feature’s id are identified too, and a wrong column is named', async () => {
  const file = join(temporaryDirectory(), 'trips.csv');
  writeFileSync(file, toCsv([revision(0, '007', 2), revision(1, '7', 1), revision(2, '007', 1)]));
  const { server, numbers } = await serve({ file, id: 'key', version: 'rev' });
  expect(await numbers()).toEqual([0, 1]);
  await expect(server.define('typo', { file, id: 'kye' })).rejects.toThrow('"key"');

  await server.define('features', { id: '$id' });
  const feature = ({ lon, lat, ...properties }: ReturnType<typeof revision>) => ({
    ...{ type: 'Feature', id: 'same', properties },
    geometry: { type: 'Point', coordinates: [lon, lat] },
  });
  await server.ingest('features', [feature(revision(0, 1)), feature(revision(1, 2))]);
  expect(await numbersAt(server.url, 'features')).toEqual([1]);
});
