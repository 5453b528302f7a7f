import { describe, expect, test } from 'vitest';
import { HullstreamError } from '../../../protocol/errors.ts';
import { CLOSE_CODES } from '../../../protocol/wire.ts';
import { ANYONE } from '../../../server/principal.ts';
import { Store } from '../../../server/core/store/store.ts';
import { FIELDS, generateEvents } from '../../support/generators.ts';
import { DATASET, World } from '../../support/simulation.ts';

const DOTS = { layers: { dots: { type: 'points' } } };
const HEAT = { type: 'influence', facilities: 'shops', top: 0, raster: 4 };
const opening = (more = {}) => ({ t: 'open', s: 1, p: 1, dataset: DATASET, query: DOTS, ...more });

/** A source whose every narrower access scope sees as many events as its tenant's name, or else its `where`, says. */
function narrowable(world, source) {
  const parts = { open: 0 };
  source.seenBy = ({ tenant, where }) => {
    const store = new Store(source.store.projection.plane, FIELDS);
    const events = generateEvents(world.random, Number(tenant ?? where.value.lt));
    store.append(
      [],
      events.map((event) => ({ ...event, loggedAt: 0, values: [] })),
    );
    parts.open++;
    return { ...source, store, bytes: 0, release: () => parts.open-- };
  };
  return parts;
}

/** A token is its principal's differences from `ANYONE`, as JSON, with lists for what it may not have. */
function guardedWorld(limits = {}) {
  const world = new World({ limits });
  world.append(generateEvents(world.random, 100));
  world.authenticate = async (token) => {
    if (token === undefined) throw new HullstreamError('unauthorized', 'No token');
    const { barred = [], lastsMs = Infinity, ...rest } = JSON.parse(token);
    const may = (name) => !barred.includes(name);
    return {
      ...ANYONE,
      expiresAt: Date.now() + lastsMs,
      readable: [DATASET, 'shops', 'nothing'].filter(may),
      mayEnter: may,
      ...rest,
    };
  };
  const parts = narrowable(world, world.source);
  const open = async (claims, query, options) =>
    world.until((await world.connect({ token: JSON.stringify(claims) })).open(DATASET, query, options));
  return { world, parts, open, dial: (claims) => world.dial(JSON.stringify(claims)) };
}

describe('a token', () => {
  test('ends its connection when it expires, unless it is renewed', async () => {
    const { world, dial } = guardedWorld();
    const [lapsing, renewing] = [await dial({ lastsMs: 200_000 }), await dial({ lastsMs: 200_000 })];
    expect(lapsing.heard('welcome')).toMatchObject([{ expiresInMs: 200_000 }]);
    await world.run(199_000);
    renewing.say({ t: 'token', token: JSON.stringify({ lastsMs: 5000 }) });
    expect(lapsing.closeCode).toBeUndefined();
    await world.run(2000);
    expect([lapsing.received.at(-1).code, lapsing.closeCode]).toEqual(['token_expired', CLOSE_CODES.unauthorized]);
    expect([renewing.heard('renewed'), renewing.closeCode]).toEqual([[{ t: 'renewed', expiresInMs: 5000 }], undefined]);
    await world.run(4000);
    expect(renewing.closeCode).toBe(CLOSE_CODES.unauthorized);
  });

  test.each([{ barred: [DATASET] }, { barred: ['ops'] }, { scope: { tenant: '3' } }, { subject: 'other' }])(
    'that is renewed as %j keeps no session',
    async (claims) => {
      const { world, dial } = guardedWorld();
      const wire = await dial({});
      wire.say(opening({ room: { name: 'ops' } }));
      wire.say({ t: 'token', token: JSON.stringify(claims) });
      await world.run(50);
      expect([wire.closeCode, (await world.gateway.stats()).sessions]).toEqual([CLOSE_CODES.rightsChanged, 0]);
    },
  );

  test('is checked before any message that follows it is read', async () => {
    const { world } = guardedWorld();
    let refuse;
    world.authenticate = () => new Promise((_, reject) => (refuse = reject));
    const wire = await world.dial('slow');
    wire.say(opening());
    await world.run(100);
    refuse(new HullstreamError('unauthorized', 'Bad'));
    await world.run(100);
    expect(wire.received).toEqual([{ t: 'error', code: 'unauthorized', message: 'Bad' }]);
  });
});

describe('rooms', () => {
  test('share a query among access scopes, and each member sees its own events', async () => {
    const { world, open } = guardedWorld();
    const whole = await open({}, DOTS, { room: 'ops' });
    const narrow = await open({ scope: { where: { value: { lt: 7 } } } }, {}, { room: 'ops' });
    await world.until(whole.update({ layers: { more: DOTS.layers.dots } }));
    await world.run(100);
    expect(narrow.query).toEqual(whole.query);
    expect([whole, narrow].map((session) => session.layer('more').total)).toEqual([100, 7]);
  });

  test('are separate for each tenant, also once stored', async () => {
    const { world, open } = guardedWorld();
    const scopes = [{}, { tenant: '3' }, { tenant: '4' }];
    const queries = scopes.map((_, i) => ({ window: { from: i } }));
    const sessions = [];
    for (const [i, scope] of scopes.entries()) sessions.push(await open({ scope }, queries[i], { room: 'ops' }));
    expect(sessions.map(({ adopted, peers }) => [adopted, peers])).toEqual(Array(3).fill([false, []]));
    for (const session of sessions) session.close();
    await world.stop();
    world.start();
    for (const [i, scope] of scopes.entries())
      expect((await open({ scope }, {}, { room: 'ops' })).query).toEqual(queries[i]);
    await expect(open({}, {}, { room: '3\0ops' })).rejects.toMatchObject({ code: 'bad_request' });
  });

  test('do not pass on a refusal that counts hidden events', async () => {
    const { world, open } = guardedWorld({ atoms: 50 });
    await open({}, {}, { room: 'ops' });
    const narrow = await open({ scope: { where: { value: { lt: 7 } } } }, {}, { room: 'ops' });
    const errors = [];
    narrow.on('error', (error) => errors.push(error));
    await world.until(narrow.update(DOTS));
    await world.run(100);
    expect(errors).toMatchObject([{ code: 'limit_exceeded', message: expect.not.stringMatching(/\d/) }]);
  });
});

describe('a second data set', () => {
  function withShops() {
    const guarded = guardedWorld();
    const shops = { ...guarded.world.source, store: new Store(guarded.world.source.store.projection.plane) };
    guarded.world.publisher.attach('shops', shops);
    const addShop = (x) => {
      shops.store.append([], [{ x, y: 0, time: 0, loggedAt: 0, values: [] }]);
      guarded.world.publisher.changed('shops');
    };
    return { ...guarded, addShop, shopParts: narrowable(guarded.world, shops) };
  }

  test('is followed as it changes, however long the session lasts, and ends it by going', async () => {
    const { world, open, addShop } = withShops();
    const session = await open({}, { layers: { heat: HEAT } });
    for (const count of [1, 2]) {
      await world.run(70_000);
      addShop(count);
      await world.run(500);
      expect(session.layer('heat').facilities).toBe(count);
    }
    world.publisher.detach('shops');
    await world.run(500);
    expect(session.error).toMatchObject({ code: 'unknown_dataset' });
  });

  test('needs the right to read it, in a room too', async () => {
    const { world, open } = withShops();
    const barred = { barred: ['shops'] };
    await expect(open(barred, { layers: { heat: HEAT } })).rejects.toMatchObject({ code: 'forbidden' });
    const [author, member] = [await open({}, {}, { room: 'ops' }), await open(barred, {}, { room: 'ops' })];
    await expect(world.until(member.update({ layers: { heat: HEAT } }))).rejects.toMatchObject({ code: 'forbidden' });
    await world.until(author.update({ layers: { heat: HEAT } }));
    await world.run(100);
    expect([member.error?.code, member.layer('heat')]).toEqual(['forbidden', undefined]);
    await expect(open(barred, {}, { room: 'ops' })).rejects.toMatchObject({ code: 'forbidden' });
  });

  test('is seen through the same access scope, and both scoped copies are released some time after their last use', async () => {
    const { world, open, parts, shopParts } = withShops();
    const session = await open({ scope: { tenant: '3' } }, { layers: { heat: HEAT } });
    await world.run(200_000);
    expect([session.layer('heat').facilities, parts.open, shopParts.open]).toEqual([3, 1, 1]);
    session.close();
    await world.run(70_000);
    expect([parts.open, shopParts.open]).toEqual([0, 0]);
  });
});

test('a data set that cannot be narrowed is refused, not shown whole', async () => {
  const { world, open } = guardedWorld();
  delete world.source.seenBy;
  await expect(open({ scope: { tenant: '3' } }, DOTS)).rejects.toMatchObject({ code: 'forbidden' });
});
