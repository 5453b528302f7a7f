import type { Right } from '../../access/claim.ts';

/** A right is to the data set that the path names. `token` is any valid one. */
export type Need = 'nothing' | 'token' | 'metrics' | Right;

/** Every route, and what it takes to call it. A route that is not listed here stops the server from starting. */
export const NEEDS = {
  'GET /': 'nothing',
  'GET /healthz': 'nothing',
  'GET /readyz': 'nothing',
  'GET /metrics': 'metrics',
  'GET /v1/config': 'nothing',
  'GET /v1/openapi.json': 'nothing',
  // A socket's token comes in its first message.
  'GET /v1/stream': 'nothing',
  'GET /socket.io/': 'nothing',
  'POST /socket.io/': 'nothing',
  'GET /v1/partitions': 'token',
  'GET /v1/datasets': 'token',
  'GET /v1/datasets/:name': 'read',
  'PUT /v1/datasets/:name': 'admin',
  'DELETE /v1/datasets/:name': 'admin',
  'POST /v1/datasets/:name/events': 'write',
  'DELETE /v1/datasets/:name/events/:id': 'write',
  'POST /v1/datasets/:name/query': 'read',
  'POST /v1/datasets/:name/clients': 'read',
} as const satisfies Record<string, Need>;

export type Operation = keyof typeof NEEDS;

export function needOf(method: string, route: string): Need | undefined {
  // A browser's preflight carries no token. The wildcard is the dashboard's files.
  if (method === 'OPTIONS' && route === '*') return 'nothing';
  const key = `${method === 'HEAD' ? 'GET' : method} ${route === '/*' ? '/' : route}`;
  return (NEEDS as Partial<Record<string, Need>>)[key];
}
