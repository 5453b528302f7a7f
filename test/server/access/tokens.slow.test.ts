import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { exportJWK, exportSPKI, generateKeyPair } from 'jose';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { matchesPattern } from '../../../server/access/claim.ts';
import { mayRead } from '../../../server/principal.ts';
import { createVerifier } from '../../../server/access/tokens.ts';
import { mintToken } from '../../../server/index.ts';
import { clientForTest, eventually, failure, guardedServer, inSeconds, READER, SECRET, sign } from './support.ts';

const verify = await createVerifier({ secret: SECRET });

test.each([
  [{ ...READER, were: { n: { gt: 1 } } }, {}, 'the nearest is "where"'],
  [{ ...READER, tennant: 'acme' }, {}, 'the nearest is "tenant"'],
  [{ ...READER, where: { n: { eq: 1 } } }, {}, 'where.n: unknown key "eq"'],
  [{ ...READER, where: { n: {} } }, {}, 'where.n: the condition is empty'],
  [{ ...READER, where: { n: null } }, {}, 'where.n'],
  [{ ...READER, where: null }, {}, 'where'],
  [{ ...READER, where: [] }, {}, 'where'],
  [{ ...READER, where: JSON.parse('{"__proto__":{"gt":1}}') }, {}, '__proto__'],
  [{ ...READER, tenant: null }, {}, 'tenant'],
  [{ ...READER, tenant: '' }, {}, 'tenant'],
  [{ ...READER, rooms: '*' }, {}, 'rooms'],
  [{ datasets: { trips: 'reed' } }, {}, 'the nearest is "read"'],
  [READER, { where: { n: { gt: 1 } } }, 'belongs inside'],
  [undefined, {}, '"hullstream"'],
  [READER, { exp: undefined }, '"exp"'],
  [READER, { sub: undefined }, '"sub"'],
  [READER, { sub: 7 }, '"sub"'],
  [READER, { nbf: 4e9, exp: 5e9 }, '"nbf"'],
  [READER, { padding: 'x'.repeat(20_000) }, 'longer than'],
])('the claim %j is refused (%#)', async (claim, others, cause) => {
  await expect(verify(await sign(claim, others))).rejects.toMatchObject(failure('unauthorized', cause));
});

test('an issuer’s clock may be a little ahead', async () => {
  expect((await verify(await sign(READER, { nbf: inSeconds(10) }))).readable).toEqual(['trips']);
});

test('no change to one character of a token gains anything', async () => {
  const token = await sign(READER);
  // The last character has bits to spare.
  for (let i = 0; i < token.length - 1; i++) {
    const changed = token.slice(0, i) + (token[i] === 'A' ? 'B' : 'A') + token.slice(i + 1);
    await expect(verify(changed)).rejects.toMatchObject({ code: 'unauthorized' });
  }
});

test('the issuer and the audience are checked, and minted', async () => {
  const settings = { secret: SECRET, issuer: 'https://login.example.org', audience: 'maps' };
  const strict = await createVerifier(settings);
  const minted = await mintToken({ subject: 'job', expiresInMs: 60_000, ...READER }, settings);
  expect((await strict(minted)).subject).toBe('job');
  await expect(strict(await sign(READER, { aud: 'maps' }))).rejects.toThrow('"iss"');
  await expect(strict(await sign(READER, { iss: settings.issuer, aud: 'mail' }))).rejects.toThrow('"aud"');
});

test('a pattern matches as the regular expression does', () => {
  const text = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  const agrees = fc.property(text('ab.*'), text('ab.'), (pattern, name) => {
    const expression = new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`);
    return matchesPattern(pattern, name) === expression.test(name);
  });
  fc.assert(agrees, { seed: 1, numRuns: 5000 });
});

test('of the patterns that match, the greatest right holds', async () => {
  const grant = await verify(await sign({ datasets: { 'acme-*': 'write', '*': 'read' } }));
  expect(() => grant.expect('write', 'acme-trips')).not.toThrow();
  expect(() => grant.expect('write', 'trips')).toThrow('"write"');
  expect([mayRead(grant, 'constructor'), grant.mayEnter('ops')]).toEqual([true, false]);
});

describe('JWKS', async () => {
  const pairs = { ES256: await generateKeyPair('ES256'), RS256: await generateKeyPair('RS256') };
  const signed = (alg, kid = alg, key = pairs[alg].privateKey) => sign(READER, {}, key, { alg, kid });

  async function issuer() {
    const keys = await Promise.all(
      Object.entries(pairs).map(async ([kid, { publicKey }]) => ({ kid, ...(await exportJWK(publicKey)) })),
    );
    const state = { fetches: 0, isDown: false, body: '' };
    const server = createServer((_, response) => {
      state.fetches++;
      response.writeHead(state.isDown ? 500 : 200).end(state.body || JSON.stringify({ keys }));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    return { state, jwks: `http://127.0.0.1:${server.address().port}/keys` };
  }

  test('takes the issuer’s tokens and no others, and fetches the keys once', async () => {
    const { state, jwks } = await issuer();
    const { call } = await guardedServer({ auth: { jwks } });
    const statusWith = async (token) => (await call(await token, 'GET', '/v1/datasets/trips')).status;
    expect([await statusWith(signed('ES256')), await statusWith(signed('RS256'))]).toEqual([200, 200]);
    const stranger = (await generateKeyPair('ES256')).privateKey;
    expect(await statusWith(signed('ES256', 'ES256', stranger))).toBe(401);
    expect(await statusWith(signed('ES256', 'unknown', stranger))).toBe(401);
    expect(await statusWith(sign(READER))).toBe(401);
    expect(state.fetches).toBe(1);
  });

  test('goes with a secret, for which a public key cannot stand in', async () => {
    const both = await createVerifier({ jwks: (await issuer()).jwks, secret: SECRET });
    for (const token of [signed('RS256'), sign(READER)]) expect((await both(await token)).subject).toBe('tester');
    const confused = await signed('HS256', 'RS256', await exportSPKI(pairs.RS256.publicKey));
    await expect(both(confused)).rejects.toMatchObject(failure('unauthorized', 'signature'));
  });

  test.each([{ isDown: true }, { body: '<h1>Welcome</h1>' }, { body: '{"keys":7}' }])(
    'an issuer that fails (%j) is asked again only after a pause, which doubles up to 30 s',
    async (fault) => {
      const { state, jwks } = await issuer();
      const [verify, token] = await Promise.all([createVerifier({ jwks }), signed('ES256')]);
      vi.useFakeTimers({ toFake: ['performance'] });
      onTestFinished(() => void vi.useRealTimers());
      Object.assign(state, fault);
      const fetchedAt = [];
      for (let second = 0; second < 100; second++) {
        await expect(verify(token)).rejects.toMatchObject({ code: 'connection_failed' });
        if (state.fetches > fetchedAt.length) fetchedAt.push(second);
        vi.advanceTimersByTime(1000);
      }
      expect(fetchedAt).toEqual([0, 1, 3, 7, 15, 31, 61, 91]);
      Object.assign(state, { isDown: false, body: '' });
      vi.advanceTimersByTime(30_000);
      expect((await verify(token)).subject).toBe('tester');
    },
  );

  test('an outage of the issuer lets nobody in, and a client waits it out', async () => {
    const { state, jwks } = await issuer();
    state.isDown = true;
    const { server, call } = await guardedServer({ auth: { jwks } });
    const token = await signed('ES256');
    const error = failure('connection_failed', 'auth.jwks');
    expect(await call(token, 'GET', '/v1/datasets')).toEqual({ status: 503, body: { error } });
    const connecting = clientForTest(server.url, { token, retry: true });
    await eventually(() => expect(state.fetches).toBeGreaterThan(1));
    state.isDown = false;
    expect((await connecting).state).toBe('live');
  });
});
