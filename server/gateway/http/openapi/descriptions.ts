import type { Operation } from '../operations.ts';
import { json } from './components.ts';

type Content = Record<string, object>;

export interface Description {
  id: string;
  summary: string;
  /** Each parameter of the URL's query, and its meaning. */
  query?: Record<string, [description: string, schema: object]>;
  body?: Content;
  /** By status. Failures are added for every operation. */
  answers: Record<number, [description: string, content?: Content]>;
}

const text = (type: string): Content => ({ [type]: { schema: { type: 'string' } } });

const EVENT_FORMATS: Content = {
  'application/json': { schema: { type: 'array', items: { type: 'object' } } },
  'application/geo+json': { schema: { type: 'object' } },
  ...text('application/x-ndjson'),
  ...text('text/csv'),
  ...text('application/gpx+xml'),
  'application/msgpack': {},
};

export const DESCRIPTIONS: Record<Operation, Description> = {
  'GET /': { id: 'getDashboard', summary: 'The dashboard', answers: { 200: ['Its page', text('text/html')] } },
  'GET /healthz': {
    id: 'getHealth',
    summary: 'Whether the process answers',
    answers: { 200: ['It does', json('Health')] },
  },
  'GET /readyz': {
    id: 'getReadiness',
    summary: 'Whether every data set has caught up with its log',
    answers: { 200: ['They have', json('Health')], 503: ['Not yet, or the server is stopping', json('Failure')] },
  },
  'GET /metrics': { id: 'getMetrics', summary: 'Metrics', answers: { 200: ['For Prometheus', text('text/plain')] } },
  'GET /v1/config': {
    id: 'getConfig',
    summary: 'What a page needs to know before it signs in',
    answers: { 200: ['The settings', json('DashboardConfig')] },
  },
  'GET /v1/openapi.json': {
    id: 'getOpenApi',
    summary: 'This document',
    answers: { 200: ['OpenAPI 3.1', { 'application/json': { schema: { type: 'object' } } }] },
  },
  'GET /v1/stream': {
    id: 'openStream',
    summary: 'The WebSocket of live sessions. Its first message carries the token',
    answers: { 101: ['Messages in msgpack follow'], 426: ['The request is no upgrade', json('Failure')] },
  },
  'GET /socket.io/': {
    id: 'pollSocketIo',
    summary: 'The same sessions over Socket.IO',
    answers: {
      101: ['A WebSocket'],
      200: ['A long poll’s packets', text('text/plain')],
      400: ['Socket.IO’s own refusal'],
    },
  },
  'POST /socket.io/': {
    id: 'sendSocketIo',
    summary: 'What a long-polling Socket.IO client sends',
    body: text('text/plain'),
    answers: { 200: ['Taken'], 400: ['Socket.IO’s own refusal'] },
  },
  'GET /v1/partitions': {
    id: 'listPartitions',
    summary: 'The sets of features that a density layer can take as its cells',
    answers: { 200: ['The partitions', json('PartitionList')] },
  },
  'GET /v1/datasets': {
    id: 'listDatasets',
    summary: 'The data sets that the caller may read',
    answers: { 200: ['In the order in which they were defined', json('DatasetList')] },
  },
  'GET /v1/datasets/:name': {
    id: 'getDataset',
    summary: 'A data set’s status',
    answers: { 200: ['The status', json('Status')] },
  },
  'PUT /v1/datasets/:name': {
    id: 'defineDataset',
    summary: 'Define a data set. What is left out is inferred; "file" is for the configuration only',
    body: json('Definition'),
    answers: {
      200: ['It existed', json('Status')],
      201: ['It is new', json('Status')],
      409: ['The change is not allowed', json('Failure')],
    },
  },
  'DELETE /v1/datasets/:name': {
    id: 'dropDataset',
    summary: 'Drop a data set with its events, sessions and rooms. A Kafka topic stays',
    answers: { 204: ['Dropped'] },
  },
  'POST /v1/datasets/:name/events': {
    id: 'addEvents',
    summary: 'Add events: plain, gzipped or zipped. A bad row does not cost the good ones',
    query: { file: ['Infer the definition as from a whole file, not from a stream’s start', { type: 'boolean' }] },
    body: EVENT_FORMATS,
    answers: {
      200: ['The accepted events are durable and visible here', json('IngestReport')],
      202: ['They are durable, but still unseen after 5 s', json('IngestReport')],
      422: ['The definition cannot be inferred, and the message names the setting to give', json('Failure')],
    },
  },
  'DELETE /v1/datasets/:name/events/:id': {
    id: 'removeEvent',
    summary: 'Remove an event by its id, known or not',
    query: { tenant: ['Whose id it is, if the token has no tenant', { type: 'string' }] },
    answers: { 202: ['Durable, but still unseen after 5 s', json('Unseen')], 204: ['Removed'] },
  },
  'POST /v1/datasets/:name/query': {
    id: 'query',
    summary: 'One result, once every layer is done',
    body: json('Query'),
    answers: { 200: ['The result', json('Result')] },
  },
  'POST /v1/datasets/:name/clients': {
    id: 'findClients',
    summary: 'The clients that a new facility at a place would win, and its heat',
    body: json('ClientsQuery'),
    answers: { 200: ['The influence layer for that place', json('MapLayer')] },
  },
};
