import { expect, onTestFinished, test, vi } from 'vitest';
import { EVERYTHING, Grant } from '../../../server/access/grant.ts';
import { createLocalEngine } from '../../../server/local-engine.ts';
import { serveWriter } from '../../../server/datasets/writer-service.ts';
import { memoryStorage } from '../../../server/log/memory.ts';
import { createLogger } from '../../../server/logger.ts';
import { threadPort } from '../../../server/ports.ts';
import { WriterClient } from '../../../server/gateway/writer-client.ts';
import { numberedEvents } from '../../support/server.ts';

/** Over a real channel, so that everything is cloned as it is between threads. */
async function connect() {
  const engine = createLocalEngine(memoryStorage(), {}, createLogger({ level: 'silent' }));
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => (port1.close(), engine.close()));
  await engine.catalog.start(async () => undefined);
  serveWriter(threadPort(port1), engine);
  return { catalog: engine.catalog, writer: new WriterClient(threadPort(port2)) };
}

test('every call crosses a thread boundary, and a large body is moved', async () => {
  const { catalog, writer } = await connect();
  expect(await writer.define(EVERYTHING, 'trips', { id: 'n' })).toBe(true);
  const [small, large] = [numberedEvents(2), numberedEvents(998, 2)].map((rows) => Buffer.from(JSON.stringify(rows)));
  const post = (body) => writer.ingest(EVERYTHING, 'trips', { body, contentType: undefined, origin: 'stream' });
  expect([await post(small), await post(large)]).toMatchObject([{ accepted: 2 }, { accepted: 998 }]);
  expect([small.length > 0, large.length]).toEqual([true, 0]);
  expect(await writer.remove(EVERYTHING, 'trips', '7')).toBe(true);

  expect(JSON.stringify(await writer.statuses(EVERYTHING))).toBe(JSON.stringify([catalog.get('trips').status()]));
  expect((await writer.gauges()).datasets).toMatchObject([{ name: 'trips', events: 999 }]);
  expect(await writer.statuses(new Grant({ datasets: { other: 'read' } }))).toEqual([]);
  expect(await writer.whyNotReady()).toBeUndefined();
  await writer.drop(EVERYTHING, 'trips');
  await expect(writer.expectDataset(EVERYTHING, 'trips')).rejects.toMatchObject({ code: 'unknown_dataset' });
});

test('the start gate asks until the replica has caught up for good, and then never', async () => {
  const { catalog, writer } = await connect();
  const asked = vi.spyOn(catalog, 'expectCaughtUp').mockReturnValueOnce(false);
  for (let i = 0; i < 5; i++) await Promise.all([writer.expectCaughtUp(), writer.whenDefined()]);
  expect(asked).toHaveBeenCalledTimes(2);
});
