import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

const STREETS = {
  version: 8,
  glyphs: 'http://fonts.invalid/{fontstack}/{range}.pbf',
  sources: {},
  layers: [{ id: 'streets', type: 'background', paint: { 'background-color': '#eee' } }],
};

/** Serves the server under /geo/ only, and a map style beside it. */
export async function proxy(target: string) {
  const { hostname: host, port } = new URL(target);
  const server = createServer((asked, reply) => {
    if (asked.url === '/streets.json') return void reply.end(JSON.stringify(STREETS));
    if (!asked.url!.startsWith('/geo/')) return void reply.writeHead(404).end();
    const options = { host, port, path: asked.url!.slice(4), method: asked.method, headers: asked.headers };
    const onward = forward(options, (answer) => answer.pipe(reply.writeHead(answer.statusCode!, answer.headers)));
    asked.pipe(onward.on('error', () => reply.destroy()));
  });
  server.on('upgrade', ({ url = '', headers }, socket) => {
    const onward = connect(Number(port), host).on('error', () => socket.destroy());
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    onward.write(`GET ${url.startsWith('/geo/') ? url.slice(4) : '/nowhere'} HTTP/1.1\r\n${lines.join('')}\r\n`);
    socket
      .on('error', () => onward.destroy())
      .pipe(onward)
      .pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
