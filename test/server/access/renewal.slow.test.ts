// The SDK and a token's end. Tokens here last a second or two of real time.
import { describe, expect, test } from 'vitest';
import { freePort } from '../../support/cli.ts';
import { clientForTest, eventually, failure, guardedServer, inSeconds, READER, sign } from './support.ts';

const lasting = (seconds, claim = READER) => sign(claim, { exp: inSeconds(seconds) });

/** A token function that takes these steps, and then repeats the last. */
function inTurn(...steps) {
  const token = () => steps[Math.min(token.calls++, steps.length - 1)]();
  token.calls = 0;
  return token;
}

const signedOut = () => Promise.reject(new Error('the login is gone'));

describe.each(['ws', 'socket.io'])('over %s', (transport) => {
  async function watch(token, options = {}) {
    const { server } = await guardedServer(options);
    const client = await clientForTest(server.url, { transport, token });
    const states = [];
    client.on('state', (state) => states.push(state));
    return { server, client, states, session: await client.open('trips') };
  }

  test('a function renews the token on the same connection, though it fails at first', async () => {
    let end;
    const token = inTurn(
      () => sign(READER, { exp: (end = inSeconds(3)) }),
      signedOut,
      () => lasting(1e8),
    );
    const { session, states } = await watch(token);
    await eventually(() => expect(inSeconds(-0.2)).toBeGreaterThan(end));
    await session.update({ where: { n: { gt: 2 } } });
    expect([session.result().matched, states, token.calls]).toEqual([2, [], 3]);
  });

  test('a token with another filter takes effect, and the session comes back under it', async () => {
    const narrower = () => lasting(600, { ...READER, where: { n: { lt: 2 } } });
    const { session, states } = await watch(inTurn(() => lasting(1.5), narrower));
    await eventually(() => expect(session.result().events).toBe(2));
    expect(states).toEqual(['reconnecting', 'live']);
  });

  test('a token is checked again on a reconnection', async () => {
    const port = await freePort();
    const { server, client } = await watch(await lasting(600), { port });
    await server.close();
    await guardedServer({ port, auth: { secret: 'the secret has been replaced by this one' } });
    await eventually(() => expect(client.error).toMatchObject(failure('unauthorized', 'signature')));
  });

  test('a function that fails during an outage is asked again', async () => {
    const port = await freePort();
    const { server, states } = await watch(
      inTurn(
        () => lasting(600),
        signedOut,
        signedOut,
        () => lasting(600),
      ),
      { port },
    );
    await server.close();
    await guardedServer({ port });
    await eventually(() => expect(states).toEqual(['reconnecting', 'live']));
  });

  test('what cannot be renewed ends the client and its sessions, with the cause', async () => {
    let cached;
    const endings = [
      [{ transport, token: () => (cached ??= lasting(1.5)) }, failure('token_expired')],
      [{ transport, token: inTurn(() => lasting(1.5), signedOut) }, failure('unauthorized', 'the login is gone')],
      [
        {
          transport,
          token: inTurn(
            () => lasting(1.5),
            () => null,
          ),
        },
        failure('unauthorized', 'needs a token'),
      ],
    ];
    const { server } = await guardedServer();
    endings.push([{ transport, token: await lasting(2) }, failure('token_expired')]);
    const expectEnd = async ([options, error]) => {
      const client = await clientForTest(server.url, options);
      const session = await client.open('trips');
      await eventually(() => expect([client.state, session.state]).toEqual(['closed', 'closed']));
      expect([client.error, session.error]).toMatchObject([error, error]);
    };
    await Promise.all(endings.map(expectEnd));
  });
});
