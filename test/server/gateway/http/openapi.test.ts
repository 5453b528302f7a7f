import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { layerSchema } from '../../../../protocol/schemas/layers.ts';
import { addGuard } from '../../../../server/gateway/http/guard.ts';
import { openApiDocument } from '../../../../server/gateway/http/openapi/document.ts';
import { numberedEvents } from '../../../support/server.ts';
import { guardedServer, OPERATOR, READER, sign } from '../../access/support.ts';

const document = JSON.parse(JSON.stringify(openApiDocument()));

/** The document's schemas, with no key allowed that they do not name, so that an answer cannot outgrow them. */
const closed = JSON.parse(JSON.stringify(document.components), (_, value) =>
  value?.type === 'object' && value.properties ? { additionalProperties: false, ...value } : value,
);
const ajv = new Ajv2020({ strict: false }).addSchema({ components: closed }, 'api');

function faultsOf({ $ref, ...inline }, value) {
  const validate = $ref ? ajv.getSchema(`api${$ref}`) : ajv.compile(inline);
  return validate(value) ? [] : validate.errors;
}

const LAYERS = {
  aoi: {},
  alpha: { radius: 3000, bridges: true },
  chi: {},
  density: { cell: 1000, values: true },
  histogram: { field: 'n' },
  points: { fields: ['n'] },
  labels: { size: 500 },
  influence: { raster: 8, top: 2 },
};
const QUERY = {
  window: { from: '2024-01-01' },
  where: { n: { gte: 0 } },
  within: [-123, 47, -122, 48],
  layers: Object.fromEntries(Object.entries(LAYERS).map(([type, spec]) => [type, { type, ...spec }])),
};

test('the served document is valid OpenAPI 3.1', async () => {
  const { body } = await (await guardedServer()).call(undefined, 'GET', '/v1/openapi.json');
  expect(body).toEqual(document);
  expect(await new Validator().validate(body)).toEqual({ valid: true });
  expect(JSON.stringify(body)).not.toContain('readOnly');
});

test('real requests and answers fit it, for every operation in it', async () => {
  const square = {
    type: 'Polygon',
    coordinates: [
      [
        [0, 0],
        [1, 0],
        [1, 1],
        [0, 0],
      ],
    ],
  };
  const geojson = { type: 'FeatureCollection', features: [{ type: 'Feature', properties: {}, geometry: square }] };
  const { call } = await guardedServer({ partitions: { plots: { geojson } }, dashboard: { mapStyle: 'style.json' } });
  const [operator, reader] = [await sign(OPERATOR), await sign(READER)];
  const one = '/v1/datasets/{name}';
  const calls = [
    ...['/healthz', '/readyz', '/metrics', '/v1/config', '/v1/openapi.json', '/v1/partitions'].map((path) => [
      'get',
      path,
      200,
    ]),
    ['get', '/'],
    ['get', '/v1/stream', 426],
    ['get', '/socket.io/', 400],
    ['post', '/socket.io/', 400],
    ['get', one, 404],
    ['put', one, 201, { id: 'n', retention: { events: 100 } }],
    ['post', `${one}/events`, 200, [...numberedEvents(12), { n: 99, lon: 0, lat: 95 }]],
    ['put', one, 200, { id: 'n', description: 'Rides' }],
    ['put', one, 409, { center: [1, 2] }],
    ['get', '/v1/datasets', 200],
    ['get', one, 200],
    ['get', one, 401, undefined, 'nonsense'],
    ['get', one, 403, undefined, reader],
    ['post', `${one}/query`, 200, QUERY],
    ['post', `${one}/clients`, 200, { at: [-122.39, 47.5], layer: { metric: 'l1' } }],
    ['delete', `${one}/events/{id}`, 204],
    ['delete', one, 204],
  ];
  for (const [method, path, expected, sent, token = operator] of calls) {
    const { requestBody, responses } = document.paths[path][method];
    if (sent) expect(faultsOf(requestBody.content['application/json'].schema, sent), path).toEqual([]);
    const { status, body } = await call(
      token,
      method.toUpperCase(),
      path.replace('{name}', 'rides').replace('{id}', '1'),
      sent,
    );
    expect(status, JSON.stringify([path, body])).toBe(expected ?? status);
    const { content } = responses[status] ?? responses[status >= 400 && 'default'];
    if (content) expect(faultsOf(Object.values(content)[0].schema, body), `${method} ${path}`).toEqual([]);
  }
  const documented = Object.entries(document.paths).flatMap(([path, item]) =>
    Object.keys(item).map((method) => method + path),
  );
  expect(new Set(calls.map(([method, path]) => method + path))).toEqual(new Set(documented));
  expect(Object.keys(LAYERS)).toEqual(layerSchema.options.map((schema) => schema.shape.type.value));
});

test('what the server refuses by its form does not fit it', () => {
  for (const query of [{ were: {} }, { where: { n: { eq: 1 } } }, { layers: { a: { type: 'alpha' } } }]) {
    expect(faultsOf({ $ref: '#/components/schemas/Query' }, query)).not.toEqual([]);
  }
});

test('a route that is not in it cannot be added', () => {
  const app = Fastify();
  addGuard(app, { site: { origins: [] } });
  app.get('/v1/datasets', () => ({}));
  expect(() => app.get('/v1/secrets', () => ({}))).toThrow('GET /v1/secrets');
});
