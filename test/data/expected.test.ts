import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { createProjection } from '../../protocol/projection.ts';
import { runCli } from '../support/cli.ts';
import { invalidity } from '../support/geos.ts';
import { startServer } from '../support/server.ts';
import { dataFile } from './folder.ts';

const entries = JSON.parse(readFileSync(dataFile('expected.json'), 'utf8'));

/** The edges of a ring before export, which adds vertices along long ones: those between the events' own sites. */
function edgesOf(ring, projection, sites) {
  const isSite = (position) =>
    sites.has(
      projection
        .project(...position)
        .map(Math.round)
        .join(),
    );
  return ring.slice(1).filter(isSite).length;
}

function measure({ events, matched, layers: { x } }, spec, projection, sites) {
  const ofKind = (kind) => x.features.filter(({ properties }) => properties.kind === kind);
  expect(invalidity(x)).toBeUndefined();
  if (spec.type === 'density') {
    const atLevel = (level) => ofKind('cell').filter(({ properties }) => properties.level === level).length;
    return { events, matched, cellsPerLevel: [1, 2, 3].map(atLevel) };
  }
  const regions = ofKind('region');
  const rings = regions.flatMap(({ geometry }) => geometry.coordinates);
  return {
    events,
    matched,
    regions: regions.length,
    holes: rings.length - regions.length,
    edges: rings.reduce((sum, ring) => sum + edgesOf(ring, projection, sites), 0),
    outliers: ofKind('outliers')[0]?.geometry.coordinates.length ?? 0,
    planeArea: regions.reduce((sum, { properties }) => sum + properties.planeArea, 0),
  };
}

/** Queries that start far from the entry's own, and come to it in ever smaller steps. */
function dragTo(query, { time, fields }) {
  const [field, condition] = Object.entries(query.where ?? {}).find(([name]) => fields[name].type === 'number') ?? [];
  const from = query.window ? Date.parse(query.window.from) : time.from;
  const to = query.window ? Date.parse(query.window.to) : time.to + 1;
  return [0.5, 0.3, 0.1, 0.05, 0.02, 0.01, 0.004, 0.002, 0.001].map((distance) => {
    const shift = distance * (time.to - time.from);
    const bounds = Object.entries(condition ?? {}).map(([key, bound]) => [key, bound * (1 + distance)]);
    const where = field ? { ...query.where, [field]: Object.fromEntries(bounds) } : query.where;
    return { ...query, window: { from: from - shift, to: to - shift }, where };
  });
}

describe.each([...new Set(entries.map(({ file }) => file))])('%s', (file) => {
  const own = entries.filter((entry) => entry.file === file).map((entry) => [JSON.stringify(entry.query), entry]);
  let server, client, projection, sites;

  beforeAll(async () => {
    server = await startServer({ datasets: { data: { ...own[0][1].dataset, file: dataFile(file) } } });
    client = await connect(server.url);
    projection = createProjection(server.status('data').plane);
    const { layers } = await server.query('data', { layers: { all: { type: 'points', limit: 100_000 } } });
    const siteOf = ({ geometry }) =>
      projection
        .project(...geometry.coordinates)
        .map(Math.round)
        .join();
    sites = new Set(layers.all.features.map(siteOf));
  });

  afterAll(async () => {
    client.close();
    await server.close();
  });

  function expectAnswer(result, { query, expected: { planeArea, ...counts } }) {
    const { planeArea: area, ...measured } = measure(result, query.layers.x, projection, sites);
    expect(measured).toEqual(counts);
    if (planeArea !== undefined) expect(Math.abs(area / planeArea - 1)).toBeLessThan(1e-6);
  }

  test.each(own)('on the command line: %s', async (query, entry) => {
    const definition = JSON.stringify(entry.dataset);
    const { status, stdout, stderr } = await runCli([
      'query',
      dataFile(file),
      '--dataset',
      definition,
      '--query',
      query,
    ]);
    expect(status, stderr).toBe(0);
    expectAnswer(JSON.parse(stdout), entry);
  });

  test.each(own)('in the SDK, after a drag: %s', async (_, entry) => {
    expect(entry.dataset).toEqual(own[0][1].dataset);
    const [start, ...steps] = dragTo(entry.query, server.status('data'));
    const session = await client.open('data', start);
    session.on('frame', () => session.layer('x'));
    for (const query of [...steps, entry.query]) await session.replace(query);
    await session.settled();
    session.close();
    expect(session.resyncs).toBe(0);
    expectAnswer(session.result(), entry);
  });
});
