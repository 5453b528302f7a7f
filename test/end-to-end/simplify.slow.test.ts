import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { Random } from '../support/generators.ts';
import { invalidity, polygonsOf } from '../support/geos.ts';
import { request, serverForTest } from '../support/server.ts';

const random = new Random(1);
const EVENTS = Array.from({ length: 600 }, (_, n) => ({
  ...{ lon: -122.4 + random.int(0, 20_000) / 1e5, lat: 47.5 + random.int(0, 15_000) / 1e5 },
  ...{ time: new Date(Date.UTC(2024, 0, 1, 0, 0, n)).toISOString(), n },
}));
const OUTLINE = { type: 'alpha', radius: [500, 800] } as const;

const regionsOf = ({ features }) => features.filter(({ properties }) => properties.kind === 'region');
const total = (layer, measure) => regionsOf(layer).reduce((sum, region) => sum + measure(region), 0);
const areaOf = (layer) => total(layer, ({ properties }) => properties.planeArea);
const verticesOf = (layer) => total(layer, (region) => polygonsOf(region).flat(2).length);

test('the SDK and HTTP give the same hulls as events arrive and the options change', async () => {
  const server = await serverForTest({ datasets: { trips: {} } });
  await server.ingest('trips', EVENTS.slice(0, 400));
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const session = await client.open('trips', { layers: { plain: OUTLINE } });
  const ask = (query: object) => request(`${server.url}/v1/datasets/trips/query`, 'POST', query);

  const choices = [{ scale: 800 }, { scale: 400, holes: true, orientations: 8 }, undefined, { maxEdges: 12 }] as const;
  for (const [step, simplify] of choices.entries()) {
    await server.ingest('trips', EVENTS.slice(400 + 50 * step, 450 + 50 * step));
    await session.update({ where: { n: { gte: 20 * step } }, layers: { x: { ...OUTLINE, simplify } } });
    const [hulls, plain] = [session.layer('x'), session.layer('plain')];
    expect((await ask(session.query)).body).toEqual(session.result());
    if (!simplify) {
      expect(hulls).toEqual(plain);
      continue;
    }
    expect(hulls.spanBounded).toBe(false);
    expect(regionsOf(hulls)).toHaveLength(regionsOf(plain).length);
    expect(areaOf(hulls)).toBeGreaterThan(areaOf(plain));
    expect(verticesOf(hulls)).toBeLessThan(verticesOf(plain));
    for (const region of regionsOf(hulls)) expect(invalidity({ features: [region] })).toBeUndefined();
  }

  const refusal = await ask({ layers: { x: { ...OUTLINE, simplify: { lambda: 0.5, scale: 1 } } } });
  expect(refusal.status).toBe(400);
  expect(JSON.stringify(refusal.body)).toContain('not both');
});
