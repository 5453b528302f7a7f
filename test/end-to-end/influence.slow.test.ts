import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { ReferenceInfluence } from '../reference/influence.ts';
import { Random } from '../support/generators.ts';
import { invalidity } from '../support/geos.ts';
import { request, serverForTest } from '../support/server.ts';

const PLANAR = { projection: 'planar', resolution: 1, lon: 'x', lat: 'y', time: 'n', timeUnit: 'ms', id: 'n' } as const;
const HEAT = { type: 'influence', facilities: 'shops' } as const;
/** A thousand peaks among circles that nearly all overlap: seconds of work. */
const HEAVY = { ...HEAT, top: 1000 };

const random = new Random(1);
const places = (length: number, first = 0) =>
  Array.from({ length }, (_, i) => ({ x: random.int(0, 1e6), y: random.int(0, 1e6), n: first + i, open: true }));

async function town(people: object[], shops: object[]) {
  const server = await serverForTest({ datasets: { people: PLANAR, shops: PLANAR } });
  await server.ingest('people', people);
  if (shops.length > 0) await server.ingest('shops', shops);
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  return { server, client };
}

test('the SDK and HTTP follow the clients, the query and live facilities', async () => {
  const [people, shops] = [places(24), places(4)];
  const { server, client } = await town(people.slice(0, 12), []);
  const at = [500_000, 500_000] as const;
  const session = await client.open('people', { layers: { x: { ...HEAT, at, raster: 32 } } });
  await session.settled();
  expect(session.layer('x')).toMatchObject({
    features: [],
    raster: null,
    note: expect.stringMatching(/no facilities/),
  });

  for (const step of [1, 2, 3, 4]) {
    await server.ingest('people', people.slice(9 + 3 * step, 12 + 3 * step));
    await session.update({ window: { from: step } });
    await session.settled();
    // Nothing but a facility changes here, so nothing else can bring the answer.
    await server.ingest('shops', [shops[step - 1]]);
    await expect.poll(() => session.layer('x').facilities, { timeout: 20_000 }).toBe(step);

    const [clients, facilities] = [people.slice(step, 12 + 3 * step), shops.slice(0, step)];
    const reference = new ReferenceInfluence({ metric: 'l2', measure: 'count', clients, facilities });
    const { features, heat, exact } = session.layer('x');
    const ofKind = (kind: string) => features.map(({ properties }) => properties).filter((each) => each.kind === kind);
    const peaks = reference.faces().filter(({ isPeak }) => isPeak);
    expect(ofKind('region').map(({ heat }) => heat)).toEqual(peaks.slice(0, 10).map(({ heat }) => heat));
    const won = reference.wonAt({ x: at[0], y: at[1] }).map((i) => clients[i].n);
    expect(new Set(ofKind('client').map(({ time }) => time))).toEqual(new Set(won));
    expect([heat, exact]).toEqual([won.length, true]);
    expect(invalidity({ features })).toBeUndefined();
    const { body } = await request(`${server.url}/v1/datasets/people/query`, 'POST', session.query);
    expect(body.layers).toEqual(session.result().layers);
  }

  await session.update({
    layers: { x: { ...HEAT, facilities: { dataset: 'shops', where: { open: { in: [false] } } } } },
  });
  await session.settled();
  expect(session.layer('x')).toMatchObject({ features: [], facilities: 0 });
  expect(session.resyncs).toBe(0);
  const unknown = { layers: { x: { ...HEAT, facilities: 'shop' } } };
  const refusal = await request(`${server.url}/v1/datasets/people/query`, 'POST', unknown);
  expect(JSON.stringify(refusal.body)).toMatch(/nearest is .+shops/);
}, 60_000);

test('long work reports its progress, and gives way when the query moves on', async () => {
  const { client } = await town(places(20_000), places(3));
  const session = await client.open('people', { layers: {} });
  const answered: number[] = [];
  session.on('frame', () => answered.push(session.result().layers.x?.features.length ?? 0));
  const share = new Promise((resolve) =>
    session.on('progress', (shares) => shares.get('x') && resolve(shares.get('x'))),
  );
  await session.update({ layers: { x: HEAVY } });
  expect(await share).toSatisfy((value: number) => value > 0 && value < 1);
  expect(session.pending).toEqual(['x']);

  await session.update({ window: { to: 1 } });
  await session.settled();
  expect(session.result().layers.x).toMatchObject({ exact: true, features: [{ properties: { heat: 1 } }] });
  expect(Math.max(...answered)).toBe(1);
}, 60_000);

test('it finishes while clients and facilities keep arriving', async () => {
  const { server, client } = await town(places(4000), places(40));
  const session = await client.open('people', { layers: {} });
  const answers = new Set();
  session.on('frame', () => answers.add(session.result().layers.x?.features[0] && session.result().layers.x.raster));
  const asked = session.update({ layers: { x: HEAT } });
  let sent = 0;
  // Each round changes what the layer depends on, and takes far less time than the layer.
  for (answers.add(undefined); answers.size < 3 && sent < 5000; sent++) {
    await server.ingest('people', places(1, 4000 + sent));
    await server.ingest('shops', [{ ...places(1)[0], n: sent % 40 }]);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  await asked;
  expect(sent).toBeLessThan(5000);
}, 120_000);
