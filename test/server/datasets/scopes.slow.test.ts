import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
import { ANYONE } from '../../../server/principal.ts';
import { referenceMatches } from '../../reference/index.ts';
import { Random } from '../../support/generators.ts';
import { upTo } from '../../support/server.ts';
import { engineForTest, PLANE, START } from './support.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 3);
const ROUNDS = 12;
const TENANTS = ['acme', 'beta', 'a/b'];
const ACME = { tenant: 'acme' };
const SCOPES = [
  ACME,
  { where: { value: { lt: 40 } } },
  { where: { group: { notIn: ['acme 1', 'beta 2'] }, value: { gte: 20 } } },
  { where: { flag: { missing: true } } },
  { tenant: 'beta', where: { flag: { in: [true] } } },
];
const FIELDS = { value: 'number', group: 'string', flag: 'boolean' } as const;
const TRIPS = { ...PLANE, id: 'id', tenant: 'org', fields: FIELDS, clock: 'event' } as const;
const RETENTIONS = ['all', { age: '5s' }, { events: 90 }] as const;

const LAYERS = {
  area: { type: 'aoi' },
  areaOfAll: { type: 'aoi', against: 'all' },
  outline: { type: 'alpha', radius: 'auto', bridges: true },
  simple: { type: 'alpha', radius: 300, simplify: { lambda: 0.5 } },
  chi: { type: 'chi', ratio: 0.3 },
  cells: { type: 'density', cell: 200, measure: 'distinct', field: 'group', values: true },
  times: { type: 'histogram', field: '$time' },
  values: { type: 'histogram', field: 'value' },
  groups: { type: 'histogram', field: 'group' },
  dots: { type: 'points', limit: 7, fields: ['group', 'org'] },
  names: { type: 'labels', size: 100, text: 'group', weight: 'value' },
  heat: { type: 'influence', raster: 8, top: 3 },
  served: {
    type: 'influence',
    raster: 0,
    top: 3,
    facilities: { dataset: 'trips', where: { value: { in: [25, 30, 35, 60, 61] } } },
  },
};

/** The events that stand, worked out plainly. No two have the same time. */
class Model {
  readonly events = new Map();
  /** By tenant: its horizon, and the greatest time of each id that counts. */
  private readonly tenants = new Map();
  private readonly retention;

  constructor(retention) {
    this.retention = retention;
  }

  post(events) {
    const { age, events: most = Infinity } = this.retention;
    for (const event of events) {
      const key = JSON.stringify([event.org, event.id]);
      const own = this.tenants.get(event.org) ?? { horizon: -Infinity, times: new Map() };
      this.tenants.set(event.org, own);
      this.events.set(key, event);
      own.times.set(key, Math.max(event.time, own.times.get(key) ?? -Infinity));
      if (age) own.horizon = Math.max(own.horizon, event.time - 5000);
      own.horizon = Math.max(own.horizon, [...own.times.values()].sort((a, b) => b - a)[most] ?? -Infinity);
    }
    for (const [key, { org, time }] of this.events) if (time <= this.tenants.get(org).horizon) this.events.delete(key);
  }

  remove(key) {
    this.tenants.get(this.events.get(key).org).times.delete(key);
    this.events.delete(key);
  }

  seenBy({ tenant, where }) {
    const own = [...this.events.values()].filter(({ org }) => tenant === undefined || org === tenant);
    return referenceMatches(
      own.map((fields) => ({ ...fields, fields })),
      { where },
    ).map(({ fields }) => fields);
  }
}

function eventsOf(random: Random, round: number) {
  return upTo(random.int(1, 50)).map((i) => {
    const org = random.chance(0.1) ? undefined : random.pick(TENANTS);
    return {
      org,
      id: random.int(0, 50),
      x: random.int(0, 1000),
      y: random.int(0, 1000),
      time: START + 1000 * (round - (random.chance(0.2) ? random.int(0, 6) : 0)) + 50 * round + i,
      value: random.int(0, 99) + (org === 'a/b' ? 0.5 : 0),
      group: `${org} ${random.int(0, 3)}`,
      flag: random.pick([true, false, undefined]),
      ...(random.chance(0.05) && { [`note of ${org}`]: 1 }),
    };
  });
}

/** Samples say where their rows were only to those who sent them. */
function withoutRows({ rejections: { counts, samples }, ...status }) {
  return { ...status, counts, samples: samples.map(({ code, message }) => ({ code, message })) };
}

/** A live session of a token with this access scope, through the SDK and no socket. */
async function watchAs(gateway, scope, query) {
  const transport = async (_, events) => {
    const channel = { send: (bytes) => queueMicrotask(() => events.message(bytes)), close: () => undefined };
    const connection = gateway.accept(channel, async () => ({ ...ANYONE, scope }));
    queueMicrotask(() => events.open());
    return { send: (bytes) => connection.receive(bytes), close: () => connection.closed() };
  };
  const client = await connect('ws://simulated.invalid', { transport, token: 'any' });
  onTestFinished(() => client.close());
  return client.open('trips', query);
}

test.each(upTo(SEEDS))(
  'a narrow access scope gets what a data set of its events alone would give (seed %i)',
  async (seed) => {
    const random = new Random(seed);
    const retention = RETENTIONS[seed % RETENTIONS.length];
    const definition = { ...TRIPS, retention };
    const [whole, alone, twin] = await Promise.all(upTo(3).map(() => engineForTest({ trips: definition })));
    const [trips, model] = [whole.catalog.get('trips'), new Model(retention)];
    const sessions = new Map();
    let matched = 0;

    async function compare(scope) {
      // Under no retention, a tenant can be compared with one who has always been alone: history, rejections and all.
      const hasHistory = scope === ACME && retention === 'all';
      if (!hasHistory) {
        await twin.catalog.drop('trips');
        await twin.catalog.define('trips', definition);
        await twin.post('trips', model.seenBy(scope));
      }
      const { gateway, catalog } = hasHistory ? alone : twin;
      const query = {
        window: (hasHistory || scope !== ACME) && random.chance(0.5) ? { last: '3s' } : { from: START + 500 },
        where: random.chance(0.7) ? { value: { gte: random.int(0, 30) } } : {},
        latest: random.chance(0.2) ? 'group' : undefined,
        layers: LAYERS,
      };
      const result = await whole.gateway.query('trips', query, undefined, { ...ANYONE, scope });
      expect(result).toEqual(await gateway.query('trips', query));
      matched += result.matched;

      // The session has followed all events since the access scope's first turn, in diffs.
      if (!sessions.has(scope)) sessions.set(scope, await watchAs(whole.gateway, scope, query));
      const session = sessions.get(scope);
      await session.replace(query);
      await session.settled();
      expect(session.result()).toEqual(result);

      const [status, expected] = [trips.status(scope), { ...catalog.get('trips').status(), notes: [] }];
      if (hasHistory) expect(withoutRows(status)).toEqual(withoutRows(expected));
      else {
        const { rejected, rejections, ignoredFields } = status;
        expect(status).toEqual({ ...expected, rejected, rejections, ignoredFields });
        expect(JSON.stringify([rejections, ignoredFields])).not.toMatch(scope === ACME ? /beta|a\/b/ : / of /);
      }
    }

    for (const round of upTo(ROUNDS)) {
      const events = eventsOf(random, round);
      const rows = [...events, ...TENANTS.map((org) => ({ ...events[0], org, x: `west of ${org}` }))];
      await whole.post('trips', rows);
      await alone.post(
        'trips',
        rows.filter(({ org }) => org === 'acme'),
      );
      model.post(events);
      for (const [key, { org, id }] of [...model.events].filter(([, { org }]) => org && random.chance(0.08))) {
        await trips.remove(`${id}`, { tenant: org });
        if (org === 'acme') await alone.catalog.get('trips').remove(`${id}`, ACME);
        model.remove(key);
      }
      expect(trips.store.count).toBe(model.events.size);
      if (random.chance(0.3))
        await trips.maintenance.turns.run(async () => trips.maintenance.swapIn(await trips.maintenance.compact()));
      // A part lasts once it has been asked for, so from then on it must follow the whole.
      await compare(SCOPES[round % SCOPES.length]);
    }
    for (const scope of SCOPES) await compare(scope);
    expect(matched).toBeGreaterThan(100);
  },
);
