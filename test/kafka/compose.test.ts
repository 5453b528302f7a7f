// The services of docker-compose.yml as plain processes: their own commands and files, with loopback for the network.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { connect } from '../../client-sdk/index.ts';
import { freePort } from '../../load/kafka/broker.ts';
import { bearer, SECRET } from '../server/access/support.ts';
import { runCli, startCli, temporaryDirectory } from '../support/cli.ts';
import { request, upTo } from '../support/server.ts';
import { eventually, useCluster } from './cluster.ts';
import { startNginx, startProcess } from './nginx.ts';

const ROOT = fileURLToPath(new URL('../../', import.meta.url));
const { services } = parse(readFileSync(join(ROOT, 'docker-compose.yml'), 'utf8'), { merge: true });
const cluster = useCluster();

/** The checkout's files that a service mounts, by their path in the container. */
function mountsOf(service: string): Record<string, string> {
  const mounts = services[service].volumes.map((volume: string) => volume.split(':'));
  return Object.fromEntries(
    mounts.map(([from, to]: string[]) => [to, from[0] === '.' ? join(ROOT, from) : temporaryDirectory()]),
  );
}

function localised(words: string[], mounts: Record<string, string> = {}) {
  const local: Record<string, string> = { ...mounts, 'kafka:9092': cluster.broker.address, '0.0.0.0': '127.0.0.1' };
  return words.map((word) => local[word] ?? word.replace(/^\/app\//, ROOT));
}

async function startReplica(service: string) {
  const command = [...localised(services[service].command, mountsOf(service)), '--port', String(await freePort())];
  const start = async () => {
    const server = await startCli(command);
    onTestFinished(async () => void (await server.stop('SIGKILL')));
    await eventually(async () => expect((await request(`${server.url}/readyz`)).status).toBe(200));
    return { ...server, start };
  };
  return start();
}

async function startProxy(upstreams: Record<string, string>) {
  const address = `127.0.0.1:${await freePort()}`;
  const site = readFileSync(Object.values(mountsOf('proxy'))[0], 'utf8')
    .replace('listen 8080', `listen ${address}`)
    .replace(/([\w-]+):8080/g, (_, service) => new URL(upstreams[service]).host);
  await startNginx(site);
  await eventually(async () => expect((await request(`http://${address}/readyz`)).status).toBe(200));
  return `http://${address}`;
}

test('ports are published on loopback only', () => {
  const ports = Object.values<{ ports?: string[] }>(services).flatMap((service) => service.ports ?? []);
  expect(ports).toEqual(['127.0.0.1:8080:8080']);
});

test('when a replica is killed or drained, its clients move to the other with their room intact', async () => {
  for (const name of Object.keys(services['replica-a'].environment)) vi.stubEnv(name, SECRET);
  onTestFinished(() => void vi.unstubAllEnvs());
  const token = (await runCli(['token', '--read', '*', '--rooms', '*', '--metrics'])).stdout.trim();
  const get = async (url: string) => (await request(url, 'GET', undefined, bearer(token))).body;
  await startProcess(localised([...services.producer.entrypoint, ...services.producer.command]));
  const [a, b] = await Promise.all(['replica-a', 'replica-b'].map(startReplica));
  const url = await startProxy({ 'replica-a': a.url, 'replica-b': b.url });
  const connectionsAt = async (replica: { url: string }) =>
    Number(/^hullstream_connections (\d+)/m.exec(await get(`${replica.url}/metrics`))![1]);
  for (const replica of [a, b]) {
    await eventually(async () => expect((await get(`${replica.url}/v1/datasets/simulated-city`)).state).toBe('ready'));
  }

  expect((await request(`${url}/v1/datasets`)).status).toBe(401);

  const layers = { outline: { type: 'alpha', radius: 300 } } as const;
  const members = [];
  for (const transport of ['ws', 'ws', 'socket.io'] as const) {
    const client = await connect(url, { transport, token });
    onTestFinished(() => client.close());
    members.push(await client.open('simulated-city', members.length === 0 ? { layers } : {}, { room: 'ops' }));
  }
  expect(Math.min(await connectionsAt(a), await connectionsAt(b))).toBe(1);

  const expectRoom = async (fare: number) => {
    const seen = members.map((member) => member.result().newestEvent!);
    await eventually(() => {
      for (const i of upTo(members.length)) {
        expect(members[i].query).toEqual({ layers, where: { fare: { gt: fare } } });
        expect(members[i].result().newestEvent).toBeGreaterThan(seen[i]);
        expect(members[i].peers).toHaveLength(members.length - 1);
        expect(members[i].layer('outline').features.length).toBeGreaterThan(0);
      }
    });
  };
  await members[0].update({ where: { fare: { gt: 5 } } });
  await expectRoom(5);

  await a.stop('SIGKILL');
  await eventually(async () => expect(await connectionsAt(b)).toBe(3));
  await expectRoom(5);
  await members[1].update({ where: { fare: { gt: 6 } } });
  await expectRoom(6);

  const again = await a.start();
  expect((await b.stop()).status).toBe(0);
  await eventually(async () => expect(await connectionsAt(again)).toBe(3));
  await expectRoom(6);
}, 400_000);
