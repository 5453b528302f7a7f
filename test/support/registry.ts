import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

/** An Avro schema, or a whole answer of the registry. */
type Registered = Record<string, unknown>;

export function framed(id: number, ...payload: (Uint8Array | string)[]): Buffer {
  const head = Buffer.alloc(5);
  head.writeUInt32BE(id, 1);
  return Buffer.concat([head, ...payload.map((part) => Buffer.from(part))]);
}

/** Stands in for the routes of a Confluent schema registry that a reader uses. A key is an id, or a subject's name. */
export async function startRegistry(schemas: Record<number | string, Registered>, authorization?: string) {
  const registry = { mode: 'up', url: '', requests: [] as string[], unknownStatus: 0 };
  const server = createServer(({ url = '', headers }, response) => {
    const answer = (status: number, body: object) =>
      response
        .writeHead(status, { 'content-type': 'application/vnd.schemaregistry.v1+json' })
        .end(JSON.stringify(body));
    const [, id, subject] = /^\/(?:schemas\/ids\/(\d+)|subjects\/([^/]+)\/versions\/1)$/.exec(url) ?? [];
    const found = schemas[id ?? decodeURIComponent(subject)];
    registry.requests.push(url);
    if (registry.mode === 'cut') response.destroy();
    else if (registry.mode === 'page') response.end('<h1>Welcome</h1>');
    else if (registry.mode === 'lost' || Number(id) >= 2 ** 31) answer(404, { message: 'HTTP 404 Not Found' });
    else if (headers.authorization !== authorization) answer(401, { error_code: 401, message: 'Unauthorized' });
    else if (url === '/subjects') answer(200, []);
    else if (found) answer(200, 'schema' in found ? found : { schema: JSON.stringify(found) });
    else if (registry.unknownStatus) answer(registry.unknownStatus, { message: 'No such thing' });
    else answer(404, { error_code: 40403, message: `Schema ${id} not found` });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  registry.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return registry;
}
