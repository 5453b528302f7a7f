import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkExposure } from '../../server/access/settings.ts';
import { parseConfig, readConfig } from '../../server/config.ts';
import { temporaryDirectory } from '../support/cli.ts';
import { serverForTest, startServer } from '../support/server.ts';
import { SECRET } from './access/support.ts';

test.each([
  [{ dataset: {} }, 'the nearest is "datasets"'],
  [{ datasets: { trips: { clock: 'wal' } } }, 'datasets.trips.clock'],
  [{ kafka: { brokers: ['localhost'] } }, 'HOST:PORT'],
  [{ limits: { bodyBytes: 0 } }, 'limits.bodyBytes'],
  [{ auth: { secretfile: 'x' } }, 'auth: unknown key "secretfile"; the nearest is "secretFile"'],
  [{ auth: { secret: 'x', secretFile: 'y' } }, 'auth: give "secret" or "secretFile"'],
  [{ auth: { jwks: 'http://login.example.org/keys' } }, 'auth.jwks: keys must come over https'],
  [{ auth: { jwks: 'keys.json' } }, 'auth.jwks: expected an http or https URL'],
  [{ cors: { origins: ['https://app.example.org/'] } }, 'cors.origins.0'],
  [{ cors: { origins: ['https://*.example.org'] } }, 'cors.origins.0'],
  [{ cors: { origins: ['null'] } }, 'cors.origins.0'],
  [{ tls: { cert: 'cert.pem' } }, 'tls.key'],
  [{ publicUrl: 'https://example.org/geo?x=1' }, 'publicUrl'],
])('%j is refused', (config, cause) => {
  expect(() => parseConfig(config)).toThrow(cause);
});

test('a file that is not JSON is named, and not quoted', async () => {
  const path = join(temporaryDirectory(), 'hullstream.json');
  writeFileSync(path, '{ "auth": { "secret": hush } }');
  await expect(readConfig(path)).rejects.toThrow(path);
  await expect(readConfig(path)).rejects.not.toThrow('hush');
});

test.each([
  [{ auth: {} }, 'auth: give "secretFile" or "jwks", or set HULLSTREAM_AUTH_SECRET'],
  [{ auth: { secret: 'short' } }, 'auth.secret: a secret needs at least 32 bytes'],
  [{ auth: { secretFile: 'no/such/file' } }, 'auth.secretFile: cannot read'],
  [{ auth: { secret: SECRET }, insecure: true }, 'insecure: '],
  [{ cors: { origins: ['*'] } }, 'cors.origins: '],
  [{ tls: { cert: 'no/such/file', key: 'package.json' } }, 'tls.cert: cannot read'],
  [{ tls: { cert: 'package.json', key: 'package.json' } }, 'tls.cert: expected a PEM certificate'],
])('a server with %j does not start', async (options, cause) => {
  await expect(startServer(options)).rejects.toThrow(cause);
});

test('only loopback needs neither auth nor insecure', () => {
  for (const host of ['127.0.0.1', '127.8.0.2', '::1', 'localhost'])
    expect(() => checkExposure(host, {})).not.toThrow();
  for (const host of ['0.0.0.0', '::', '192.0.2.1', '127.example.org', 'localhost.example.org']) {
    for (const settings of [{}, { insecure: false }])
      expect(() => checkExposure(host, settings)).toThrow(/^host: .*--insecure/);
    for (const settings of [{ auth: {} }, { insecure: true }])
      expect(() => checkExposure(host, settings)).not.toThrow();
  }
});

test('a port that is taken names the flag', async () => {
  const { url } = await serverForTest();
  await expect(startServer({ port: Number(new URL(url).port) })).rejects.toThrow('--port');
});
