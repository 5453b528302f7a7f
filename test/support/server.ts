import { createServer, type ServerOptions } from '../../server/index.ts';

/** A quiet server on a free port, in memory unless it is given a `dataDir`. The caller must `close` it. */
export function startServer(options: ServerOptions = {}) {
  return createServer({ port: 0, memory: options.dataDir === undefined, logger: false, ...options });
}

/** One HTTP request. A body that is neither text nor bytes is sent as JSON, and a JSON answer is parsed. */
export async function request(url: string, method = 'GET', body?: unknown, headers: Record<string, string> = {}) {
  const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
  const response = await fetch(url, {
    method,
    body: isRaw ? body : JSON.stringify(body),
    headers: isRaw ? headers : { 'content-type': 'application/json', ...headers },
  });
  const isJson = response.headers.get('content-type')?.includes('json');
  return { status: response.status, body: await (isJson ? response.json() : response.text()) };
}
