import { expect, test } from 'vitest';
import { cleanToken, holderOf, newRoomName } from '../../dashboard/access/token.ts';

const tokenOf = (claims) => `e30.${Buffer.from(JSON.stringify(claims)).toString('base64url')}.c2ln`;

test('a token is taken as people paste it', () => {
  for (const text of ['a.b.c', ' Bearer a.b.c\n', '"bearer a.b\n.c"']) expect(cleanToken(text)).toBe('a.b.c');
});

test('its claims are shown only where they make sense', () => {
  expect(holderOf(tokenOf({ sub: 'Zoë ???>>>', exp: 100 }))).toEqual({ name: 'Zoë ???>>>', expiresAt: 100_000 });
  for (const token of ['', 'a.b.c', tokenOf(null), tokenOf({ sub: {}, exp: 1e300, hullstream: { rooms: 'x' } })]) {
    expect(holderOf(token)).toEqual({});
  }
});

test('a new room has a name that the token allows', () => {
  expect(newRoomName('')).toMatch(/^\w{14}$/);
  expect(newRoomName(tokenOf({ hullstream: { rooms: ['ops', 'team-*-*'] } }))).toMatch(/^team-\w{14}-$/);
});
