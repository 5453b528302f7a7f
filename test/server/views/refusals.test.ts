import { describe, expect, test } from 'vitest';
import { generateEvents } from '../../support/generators.ts';
import { expectRecomputation } from '../../support/results.ts';
import { World } from '../../support/simulation.ts';

const FEW = { layers: { dots: { type: 'points', limit: 20 } } };
const ALL = { layers: { dots: { type: 'points' } } };
const NOWHERE = [-2, -2, -1, -1];
const FILTER = { where: { value: { gt: -1 } } };
const TOO_MANY = { code: 'limit_exceeded', message: expect.stringContaining('"atoms"') };

function smallWorld() {
  const world = new World({ limits: { atoms: 50 } });
  world.append(generateEvents(world.random, 100));
  return world;
}

describe('past the limit on atoms', () => {
  test('a patch is refused whole, and the session carries on as it was', async () => {
    const world = smallWorld();
    const session = await world.open(FEW);
    await expect(world.until(session.update({ ...ALL, window: { from: -1 } }))).rejects.toMatchObject(TOO_MANY);
    await world.until(session.update(FILTER));
    expect(session.query).toEqual({ ...FEW, ...FILTER });
    expectRecomputation(session.result(), world.events, session.query);
  });

  test('a filter or a viewport that lets too much in is refused', async () => {
    const world = smallWorld();
    for (const narrow of [{ viewport: NOWHERE }, { window: { to: -1e9 } }]) {
      const session = await world.open({ ...ALL, ...narrow });
      await expect(world.until(session.replace(ALL))).rejects.toMatchObject(TOO_MANY);
      await world.until(session.settled());
      expect(session.query).toEqual({ ...ALL, ...narrow });
    }
  });

  test.each(['the author', 'the other'])('a room goes back, and keeps both, if %s alone could answer', async (who) => {
    const world = smallWorld();
    const zoomed = await world.open({ ...FEW, viewport: NOWHERE }, { room: 'ops' });
    const wide = await world.open(FEW, { room: 'ops' });
    const errors = [];
    zoomed.on('error', (error) => errors.push(error));
    // Its patch is refused if the other's failure comes first. Otherwise it is answered, and then taken back.
    if (who === 'the author') await world.until(zoomed.update(ALL).catch((error) => errors.push(error)));
    else await expect(world.until(wide.update(ALL))).rejects.toMatchObject(TOO_MANY);
    await world.run(500);
    expect([zoomed.state, wide.state, errors]).toMatchObject(['live', 'live', [TOO_MANY]]);
    expect([zoomed.query, wide.query]).toEqual([{ ...FEW, viewport: NOWHERE }, FEW]);

    await world.stop();
    world.start();
    expect((await world.open({}, { room: 'ops' })).query).toEqual(FEW);
  });

  test("another member's patch of the same moment survives", async () => {
    const world = smallWorld();
    const [author, other] = [await world.open(FEW, { room: 'ops' }), await world.open(FEW, { room: 'ops' })];
    const outcomes = await world.until(Promise.allSettled([author.update(ALL), other.update(FILTER)]));
    expect(outcomes).toMatchObject([{ reason: TOO_MANY }, { status: 'fulfilled' }]);
    await world.run(500);
    for (const { query } of [author, other]) expect(query).toEqual({ ...FEW, ...FILTER });
  });

  test('a newcomer who would replace the query is refused, and changes nothing', async () => {
    const world = smallWorld();
    const member = await world.open({ ...FEW, viewport: NOWHERE }, { room: 'ops' });
    await expect(world.open({ ...ALL, ...FILTER }, { room: 'ops', join: 'replace' })).rejects.toMatchObject(TOO_MANY);
    await world.run(500);
    expect(member.query).toEqual({ ...FEW, viewport: NOWHERE });
  });

  test('a session ends if the events outgrow its query', async () => {
    const world = new World({ limits: { atoms: 50 } });
    const session = await world.open(ALL);
    world.append(generateEvents(world.random, 100));
    await world.run(500);
    expect([session.state, session.error]).toMatchObject(['closed', TOO_MANY]);
  });
});

test('a patch that is nested too deeply is refused, and the next is answered', async () => {
  const world = smallWorld();
  const session = await world.open(FEW);
  const within = JSON.parse(`${'['.repeat(40)}${']'.repeat(40)}`);
  await expect(world.until(session.update({ within }))).rejects.toThrow('"nesting"');
  await world.until(session.update(FILTER));
  expect(session.query).toEqual({ ...FEW, ...FILTER });
});

test('a field that was named before any event, and that none has, is warned of and survives a reconnection', async () => {
  const world = new World();
  world.source.isDefined = false;
  const session = await world.open({ where: { valeu: { gt: 1 } } });
  world.source.isDefined = true;
  world.append(generateEvents(world.random, 10));
  world.wires[0].cut();
  await world.run(1000);
  expect(session.state).toBe('live');
  expect(session.summary.warnings).toEqual([{ code: 'unknown_field', message: expect.stringContaining('"value"') }]);
});
