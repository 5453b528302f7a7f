import { expect, test } from 'vitest';
import { runCli, temporaryDirectory } from '../support/cli.ts';
import { numberedEvents, upTo } from '../support/server.ts';
import { expectNumbers, useCluster } from './cluster.ts';

const cluster = useCluster();

test("hullstream load produces to a data set's topic, keyed by id", async () => {
  const topic = await cluster.createTopic();
  const events = numberedEvents(30).map((event) => ({ ...event, key: `trip ${event.n}` }));
  await cluster.produce(topic, events);
  const server = await cluster.serve(topic, { id: 'key' });
  await expectNumbers(server, upTo(30));

  const flags = '--dataset feed --produce 10 --write --seconds 1 --warm-up 0 --watchers 2 --draggers 0';
  const args = ['load', server.url, '--kafka', cluster.broker.address, ...flags.split(' ')];
  const { status, stdout, stderr } = await runCli(args, { cwd: temporaryDirectory() });
  expect(status, stdout + stderr).toBe(0);
  expect(stdout).toMatch(/watchers: produce to frame +20 /);
  expect(server.status('feed').events).toBe(40);
  expect((await cluster.readAll(topic)).filter(({ key }) => String(key).startsWith('load-'))).toHaveLength(10);
});
