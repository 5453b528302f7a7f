import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../../load/bench/clustered.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { Contents, emptyEventTable } from '../../../server/datasets/contents.ts';
import { EventTable, type EventTableImage } from '../../../server/datasets/event-table.ts';
import { Intake } from '../../../server/datasets/intake.ts';
import { resolveWithoutEvents } from '../../../server/datasets/rows.ts';
import { tenantKey } from '../../../server/datasets/scopes/tenancy.ts';
import { finish } from '../../../server/core/geometry/work.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { readSnapshot, writeSnapshot } from '../../../server/log/snapshot-file.ts';
import { standingEvents, type LogRecord } from '../../reference/revisions.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { upTo } from '../../support/server.ts';

type Event = { x: number; y: number; t: number; n: number; tag?: string };
type Record = LogRecord<Event>;
type Random = () => number;

const PLANAR: Definition = {
  ...{ lon: 'x', lat: 'y', time: 't', timeUnit: 'ms', projection: 'planar', resolution: 1, clock: 'event' },
  fields: { n: 'number', tag: 'string' },
};
const below = (random: Random, count: number) => Math.floor(random() * count);

/** Reads records as a Kafka data set would. */
function reader(definition: Definition) {
  const given = { ...PLANAR, ...definition };
  const resolved = resolveWithoutEvents(given, DEFAULT_LIMITS);
  const contents = new Contents(emptyEventTable({ logId: '', rank: 0, given, resolved }));
  const intake = new Intake(resolved, DEFAULT_LIMITS);
  const read = (records: Record[], now = 1e9) => {
    const rows = records.map(({ id, version, event, offset, partition, loggedAt }) => ({
      ...{ row: offset + 1, partition, loggedAt, key: Buffer.from(id) },
      ...(event ? { record: { ...event, v: version } } : { isTombstone: true as const }),
    }));
    contents.apply(
      intake.take(rows, (tenant) => contents.eventTable.horizonAt(now, tenant)),
      now,
    );
  };
  const compact = (now = 1e9) => contents.use(finish(contents.eventTable.compacted(now, true)));
  return { contents, read, compact };
}

const byNumber = (events: Event[]) => events.toSorted((a, b) => a.n - b.n);

function liveEvents({ store }: Contents) {
  const live = upTo(store.size).filter((row) => store.isLive(row));
  const [n, tag] = [store.columns.get('n')!, store.columns.get('tag')!];
  const eventAt = (row: number) => ({
    x: store.x[row],
    y: store.y[row],
    t: store.time[row],
    n: n.valueAt(row),
    tag: tag.valueAt(row),
  });
  return byNumber(live.map(eventAt) as Event[]);
}

/** Three partitions, with equal timestamps, equal versions, repeats and deletions among a few ids. */
function randomTopic(
  random: Random,
  {
    hasVersions = false,
    deletions = 0.2,
    ids = 25,
    timeOf = (() => below(random, 50)) as (loggedAt: number) => number,
  },
) {
  const partitions: Record[][] = [[], [], []];
  const all: Record[] = [];
  for (let n = 0; n < 150; n++) {
    const partition = below(random, 3);
    const place = { partition, offset: partitions[partition].length, loggedAt: 1000 + (n >> 2) + below(random, 4) };
    const tag = random() < 0.2 ? undefined : `\u{1F987}${below(random, 30)}`;
    const event = { x: below(random, 99), y: below(random, 99), t: timeOf(n), n, tag };
    const fresh = { id: `é${below(random, ids)}`, version: hasVersions ? below(random, 5) : undefined };
    const said = n > 0 && random() < 0.2 ? all[below(random, n)] : random() < deletions ? fresh : { ...fresh, event };
    all.push({ ...said, ...place });
    partitions[partition].push(all[n]);
  }
  return partitions;
}

function* interleaved(random: Random, partitions: Record[][]) {
  let unread = partitions.map((records) => [...records]);
  while ((unread = unread.filter(({ length }) => length > 0)).length > 0) {
    yield unread[below(random, unread.length)].splice(0, 1 + below(random, 12));
  }
}

function expectStatus(contents: Contents, events: Event[]) {
  const range = (key: 'x' | 'y' | 't' | 'n') => [Math.min, Math.max].map((pick) => pick(...events.map((e) => e[key])));
  const [[west, east], [south, north], [from, to], [min, max]] = (['x', 'y', 't', 'n'] as const).map(range);
  const distinct = new Set(events.flatMap(({ tag }) => tag ?? [])).size;
  expect(contents.describe()).toMatchObject(
    events.length === 0
      ? { events: 0, bounds: null, time: null, fields: { n: { min: null }, tag: { distinct: 0 } } }
      : { bounds: [west, south, east, north], time: { from, to }, fields: { n: { min, max }, tag: { distinct } } },
  );
}

describe.each([
  ['id', { id: 'key' }, false],
  ['id and version', { id: 'key', version: 'v' }, true],
])('with %s', (_, definition, hasVersions) => {
  test.each([
    ['all', Infinity],
    [{ age: '20ms' }, 20],
  ] as const)('and retention %j, any interleaving gives the plain outcome after each batch', (retention, age) => {
    let removals = 0;
    for (let seed = 0; seed < 60; seed++) {
      const random = seededRandom(seed);
      // All times lie within the retention of each other, but for one that makes half of them expire.
      const topic = randomTopic(random, { hasVersions, timeOf: () => 30 + below(random, 20) });
      topic[0].splice(below(random, 60), 0, {
        ...topic[0][0],
        id: 'fast',
        event: { x: 0, y: 0, t: 60, n: -1 },
        version: 0,
      });
      topic[0] = topic[0].map((record, offset) => ({
        ...record,
        offset,
        version: hasVersions ? record.version : undefined,
      }));
      const { contents, read, compact } = reader({ ...definition, retention });
      const seen: Record[] = [];
      for (const batch of interleaved(random, topic)) {
        read(batch);
        if (random() < 0.2) read(batch);
        seen.push(...batch);
        removals += contents.store.removals.length;
        if (age === Infinity && random() < 0.2) compact();
        const clock = Math.max(...seen.map(({ event }) => event?.t ?? -Infinity));
        const expected = byNumber(standingEvents(seen).filter(({ t }) => t > clock - age));
        expect(liveEvents(contents), `seed ${seed}`).toEqual(expected);
        expectStatus(contents, expected);
      }
    }
    expect(removals).toBeGreaterThan(1000);
  });

  test('a snapshot at any moment carries on as the original does', async () => {
    const path = join(temporaryDirectory(), 'snapshot');
    for (let seed = 0; seed < 4; seed++) {
      const random = seededRandom(seed);
      const [kept, restored] = upTo(2).map(() => reader({ ...definition, retention: { age: '30ms', events: 12 } }));
      for (const batch of interleaved(
        random,
        randomTopic(random, { hasVersions, timeOf: (n) => (n >> 2) + below(random, 20) }),
      )) {
        const image = finish(restored.contents.eventTable.image());
        // The image must not follow what is read while it is being written.
        restored.read(batch);
        await writeSnapshot(path, image);
        restored.contents.use(EventTable.from(readSnapshot(path) as EventTableImage));
        for (const { read } of [kept, restored]) read(batch);
        expect(liveEvents(restored.contents)).toEqual(liveEvents(kept.contents));
        expectStatus(restored.contents, liveEvents(kept.contents));
      }
    }
  });
});

test('a count keeps the same newest events in any order, ties and compactions included', () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = seededRandom(seed);
    const topic = randomTopic(random, { deletions: 0, timeOf: () => below(random, 1 + (seed % 12)) });
    const events = 1 + below(random, 60);
    const all = reader({});
    all.read(topic.flat());
    const { time, hash, size, columns } = all.contents.store;
    const newest = upTo(size).sort((a, b) => time[b] - time[a] || hash[b] - hash[a]);
    const expected = newest.slice(0, events).map((row) => columns.get('n')!.valueAt(row) as number);

    const { contents, read, compact } = reader({ retention: { events } });
    for (const batch of interleaved(random, topic)) {
      read(batch);
      if (random() < 0.2) compact();
    }
    expect(liveEvents(contents).map(({ n }) => n)).toEqual(expected.sort((a, b) => a - b));
    expectStatus(contents, liveEvents(contents));
  }
});

/** Which events stay under a count: those of the newest ids, where an id is as new as any of its records. */
function keptByCount(records: Record[], most: number, tieOf: (id: string) => number) {
  const keyOf = (id: string, t: number) => t + (tieOf(id) + 2 ** 31) / 2 ** 33;
  const newest = new Map<string, number>();
  for (const { id, event } of records) if (event) newest.set(id, Math.max(newest.get(id) ?? -1, keyOf(id, event.t)));
  const floor = [...newest.values()].sort((a, b) => b - a)[most] ?? -1;
  const idOf = (event: Event) => records.find((record) => record.event === event)!.id;
  return standingEvents(records).filter((event) => keyOf(idOf(event), event.t) > floor);
}

test.each([false, true])(
  'a count keeps the same ids of a topic in any order and batching (versions: %s)',
  (hasVersions) => {
    let expired = 0;
    for (let seed = 0; seed < 80; seed++) {
      const random = seededRandom(seed);
      const topic = randomTopic(random, { hasVersions, ids: 40, timeOf: (n) => (n >> (seed % 8)) + below(random, 9) });
      const events = 1 + below(random, 30);
      const definition = { id: 'key', ...(hasVersions && { version: 'v' }), kafka: { topic: 't' } };
      const all = reader(definition);
      all.read(topic.flat());
      const { identities } = all.contents.eventTable;
      const { contents, read } = reader({ ...definition, retention: { events } });
      const seen: Record[] = [];
      for (const batch of interleaved(random, topic)) {
        read(batch);
        seen.push(...batch);
        if (random() < 0.2) contents.use(EventTable.from(finish(contents.eventTable.image())));
        const expected = byNumber(keptByCount(seen, events, (id) => identities.hashOf(identities.find(id)!)));
        expect(liveEvents(contents), `seed ${seed}`).toEqual(expected);
        expired += standingEvents(seen).length - expected.length;
      }
    }
    expect(expired).toBeGreaterThan(1000);
  },
);

test('in a log of one order, a count gives the same in any batching, and a deletion makes room', () => {
  for (let seed = 0; seed < 80; seed++) {
    const random = seededRandom(seed);
    const log = randomTopic(random, { ids: 40, timeOf: (n) => (n >> 2) + below(random, 9) })
      .flat()
      .sort((a, b) => a.loggedAt - b.loggedAt)
      .map((record, offset) => ({ ...record, partition: 0, offset, loggedAt: 1000 }));
    const retention = { events: 1 + below(random, 20), ...(seed % 2 && { age: '15ms' }) };
    const [single, batched] = upTo(2).map(() => reader({ id: 'key', retention }));
    for (const batch of interleaved(random, [log])) {
      for (const record of batch) single.read([record]);
      batched.read(batch);
      if (random() < 0.2) batched.compact();
      expect(liveEvents(batched.contents), `seed ${seed}`).toEqual(liveEvents(single.contents));
    }
  }
  const { contents, read } = reader({ id: 'key', retention: { events: 2 } });
  read(logOf(['a', 1, 1], ['b', 2, 2], ['b', 3], ['c', 4, 3]));
  expect(liveEvents(contents).map(({ tag }) => tag)).toEqual(['a', 'c']);
});

describe.each([
  ['without ids', {}],
  ['with ids', { id: 'key', kafka: { topic: 't' } }],
])('%s', (_, identity) => {
  test.each([{ events: 7 }, { age: '12ms' }, { events: 9, age: '20ms' }])(
    'each tenant keeps under %j what it would alone',
    (retention) => {
      const tenants = ['acme', 'a/b%', undefined];
      for (let seed = 0; seed < 30; seed++) {
        const random = seededRandom(seed);
        const ownOf = (records: Record[], tenant?: string) =>
          records.filter(({ id }) => id.startsWith(tenantKey(tenant, '')));
        // The first tenant sends the most, and its times run ahead.
        const topic = randomTopic(random, {
          deletions: 'id' in identity ? 0.2 : 0,
          timeOf: (n) => (n >> 2) + below(random, 9),
        }).map((records) =>
          records.map(({ id, event, ...rest }) => {
            const rank = Math.max(0, below(random, 5) - 2);
            const own = event && { ...event, org: tenants[rank], t: event.t + (rank === 0 ? 500 : 0) };
            return { ...rest, id: tenantKey(tenants[rank], id), event: own };
          }),
        );
        const [shared, ...alone] = upTo(4).map(() => reader({ ...identity, retention, tenant: 'org' }));
        for (const batch of interleaved(random, topic)) {
          shared.read(batch);
          if (random() < 0.2) shared.contents.use(EventTable.from(finish(shared.contents.eventTable.image())));
          tenants.forEach((tenant, i) => alone[i].read(ownOf(batch, tenant)));
        }
        shared.compact();
        const expected = alone.map(({ contents }) => liveEvents(contents));
        const key = (event: Event) => JSON.stringify(event);
        expect(liveEvents(shared.contents).map(key).sort(), `seed ${seed}`).toEqual(expected.flat().map(key).sort());
        for (const { length } of expected) expect(length).toBeLessThanOrEqual(retention.events ?? Infinity);
        expect(expected[0].length).toBeLessThan(ownOf(topic.flat(), 'acme').length);
      }
    },
  );
});

/** One partition, in which the log takes each record at the time given. */
function logOf(...records: [id: string, at: number, version?: number, t?: number][]): Record[] {
  return records.map(([id, at, version, t = at]) => ({
    ...{ id, version, loggedAt: at, partition: 0, offset: at },
    event: version === undefined ? undefined : { x: 1, y: 1, t, n: version, tag: id },
  }));
}

describe.each(['wall', 'event'] as const)('on the %s clock', (clock) => {
  const definition: Definition = { id: 'key', version: 'v', clock, retention: { age: '100ms' } };

  test.each([false, true])('a deletion is remembered for the retention, and no longer (compacting: %s)', (compacts) => {
    const { contents, read, compact } = reader(definition);
    const versionsAfter = (now: number, ...records: Parameters<typeof logOf>) => {
      read(logOf(['clock', now - 1, now]), now);
      if (compacts) compact(now);
      read(logOf(...records), now);
      return liveEvents(contents).flatMap(({ tag, n }) => (tag === 'clock' ? [] : `${tag}${n}`));
    };
    expect(versionsAfter(10, ['a', 10, 5], ['b', 10, 5])).toEqual(['a5', 'b5']);
    expect(versionsAfter(90, ['a', 90], ['b', 90])).toEqual([]);
    expect(versionsAfter(180, ['a', 180, 5])).toEqual([]);
    expect(versionsAfter(200, ['a', 200, 4], ['b', 200, 1])).toEqual(['b1']);
  });

  test('a correction that is too old is reported, and still takes the earlier version away', () => {
    const { contents, read } = reader(definition);
    read(logOf(['a', 500, 1]), 500);
    read(logOf(['a', 501, 2, 7]), 501);
    read(logOf(['a', 502, 1, 500]), 502);
    expect(contents.describe()).toMatchObject({ events: 0, rejections: { counts: { too_old: 1 } } });
  });

  test('ever-new ids and strings leave the tables', () => {
    const { contents, read, compact } = reader(definition);
    for (let at = 0; at < 2000; at += 2) read(logOf([`id${at}`, at, 1], [`gone${at}`, at + 1]), at + 1);
    expect(contents.eventTable.waste).toBeGreaterThan(1800);
    compact(1999);
    const { store, identities, waste } = contents.eventTable;
    expect([store.size, store.count, waste]).toEqual([50, 50, 0]);
    expect(store.columns.get('tag')).toMatchObject({ codeCount: 50, distinct: 50 });
    expect(identities.size).toBeLessThanOrEqual(101);
  });
});

test('a repeated delivery leaves the store as it is', () => {
  const { contents, read } = reader({ id: 'key', version: 'v' });
  read(logOf(['a', 1, 1], ['b', 2, 1]));
  const before = contents.store.version;
  read(logOf(['a', 3, 1, 1], ['b', 4, 0]));
  expect(contents.store.version).toEqual(before);
});

test('under a count, ids that were only ever deleted are not remembered without end', () => {
  const { contents, read, compact } = reader({ id: 'key', clock: 'wall', retention: { events: 5 } });
  read(upTo(15_000).flatMap((at) => logOf([`id${at}`, at])));
  compact();
  expect(contents.eventTable.identities.size).toBe(10_000);
});
