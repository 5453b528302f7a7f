// The services of docker-compose.yml as plain processes: their own commands and files, with loopback for the network.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { connect } from '../../client-sdk/index.ts';
import { freePort } from '../../load/kafka/broker.ts';
import { startCli, temporaryDirectory } from '../support/cli.ts';
import { request, upTo } from '../support/server.ts';
import { eventually, useCluster } from './cluster.ts';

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

async function startProcess([command, ...args]: string[]) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn(command, args, { env, stdio: ['ignore', 'ignore', 'inherit'] });
  await once(child, 'spawn');
  onTestFinished(async () => void (child.kill() && (await once(child, 'exit'))));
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
  const [directory, address] = [temporaryDirectory(), `127.0.0.1:${await freePort()}`];
  const site = readFileSync(Object.values(mountsOf('proxy'))[0], 'utf8')
    .replace('listen 8080', `listen ${address}`)
    .replace(/([\w-]+):8080/g, (_, service) => new URL(upstreams[service]).host);
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const main = `daemon off; master_process off; pid pid; error_log stderr emerg; events {}`;
  writeFileSync(join(directory, 'nginx.conf'), `${main} http { access_log off; ${scratch.join(' ')}\n${site} }`);
  await startProcess(['nginx', '-e', 'stderr', '-p', directory, '-c', 'nginx.conf']);
  await eventually(async () => expect((await request(`http://${address}/readyz`)).status).toBe(200));
  return `http://${address}`;
}

test('ports are published on loopback only', () => {
  const ports = Object.values<{ ports?: string[] }>(services).flatMap((service) => service.ports ?? []);
  expect(ports).toEqual(['127.0.0.1:8080:8080']);
});

test('when a replica is killed or drained, its clients move to the other with their room intact', async () => {
  await startProcess(localised([...services.producer.entrypoint, ...services.producer.command]));
  const [a, b] = await Promise.all(['replica-a', 'replica-b'].map(startReplica));
  const url = await startProxy({ 'replica-a': a.url, 'replica-b': b.url });
  const connectionsAt = async (replica: { url: string }) =>
    Number(/^hullstream_connections (\d+)/m.exec((await request(`${replica.url}/metrics`)).body)![1]);
  for (const replica of [a, b]) {
    await eventually(async () =>
      expect((await request(`${replica.url}/v1/datasets/simulated-city`)).body.state).toBe('ready'),
    );
  }

  const layers = { outline: { type: 'alpha', radius: 300 } } as const;
  const members = [];
  for (const transport of ['ws', 'ws', 'socket.io'] as const) {
    const client = await connect(url, { transport });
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
