import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } from 'kafkajs';
import { UnsecuredJWT } from 'jose';
import { pino } from 'pino';
import { afterAll, afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { freePort, run } from '../../load/kafka/broker.ts';
import { runCli, temporaryDirectory } from '../support/cli.ts';
import { numberedEvents, recordingLogger, request, toCsv, upTo } from '../support/server.ts';
import { eventually, expectNumbers, useCluster } from './cluster.ts';

const PASSWORD = 'open-sesame-4711';
const directory = mkdtempSync(join(tmpdir(), 'hullstream-tls-'));
const [cert, key, keystore] = ['cert.pem', 'key.pem', 'keystore.pem'].map((name) => join(directory, name));
const ports = { SSL: 0, SASL_SSL: 0 };
afterAll(() => rmSync(directory, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

const cluster = useCluster(async () => {
  const subject = ['-subj', '/CN=broker', '-addext', 'subjectAltName=IP:127.0.0.1'];
  await run('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject]);
  writeFileSync(keystore, readFileSync(key, 'utf8') + readFileSync(cert, 'utf8'));
  [ports.SSL, ports.SASL_SSL] = await Promise.all([freePort(), freePort()]);
  const modules = 'org.apache.kafka.common.security';
  return {
    listeners: ports,
    formatting: [256, 512].flatMap((bits) => ['--add-scram', `SCRAM-SHA-${bits}=[name=owner,password=${PASSWORD}]`]),
    settings: `ssl.keystore.type=PEM
ssl.keystore.location=${keystore}
ssl.truststore.type=PEM
ssl.truststore.location=${cert}
listener.name.ssl.ssl.client.auth=required
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER
listener.name.sasl_ssl.oauthbearer.sasl.jaas.config=${modules}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="owner";
listener.name.sasl_ssl.oauthbearer.connections.max.reauth.ms=3600000
listener.name.sasl_ssl.plain.sasl.jaas.config=${modules}.plain.PlainLoginModule required user_owner="${PASSWORD}" user_guest="${PASSWORD}";
listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config=${modules}.scram.ScramLoginModule required;
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=${modules}.scram.ScramLoginModule required;
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
super.users=User:ANONYMOUS;User:owner;User:CN=broker
`,
  };
});

function logIn(username: string, password = PASSWORD) {
  vi.stubEnv('HULLSTREAM_KAFKA_USERNAME', username);
  vi.stubEnv('HULLSTREAM_KAFKA_PASSWORD', password);
  return { ...cluster.ensemble(), brokers: [`127.0.0.1:${ports.SASL_SSL}`], tls: { ca: cert }, sasl: 'plain' as const };
}

async function topicWithEvents() {
  const topic = await cluster.createTopic();
  await cluster.produce(topic, numberedEvents(9));
  return topic;
}

test.each(['plain', 'scram-sha-256', 'scram-sha-512'] as const)('SASL %s over TLS reads and writes', async (sasl) => {
  const topic = await topicWithEvents();
  const server = await cluster.serve(topic, { kafka: { topic, write: true } }, { kafka: { ...logIn('owner'), sasl } });
  await expectNumbers(server, upTo(9));
  await server.ingest('feed', numberedEvents(1, 9));
  await expectNumbers(server, upTo(10));
});

const tokenFor = (seconds: number) =>
  new UnsecuredJWT({ sub: 'owner' })
    .setIssuedAt('-1 min')
    .setExpirationTime(Math.floor(Date.now() / 1000) + seconds)
    .encode();

test('SASL oauthbearer gets tokens by client credentials, and renews them without a break', async () => {
  const asked: string[] = [];
  const issuer = createServer(async (incoming, response) => {
    asked.push(`${incoming.headers.authorization} ${await incoming.toArray()}`);
    response.end(JSON.stringify({ access_token: tokenFor(14), expires_in: 6 }));
  }).listen(0, '127.0.0.1');
  await once(issuer, 'listening');
  onTestFinished(() => void issuer.close());
  vi.stubEnv('HULLSTREAM_KAFKA_CLIENT_ID', 'maps');
  vi.stubEnv('HULLSTREAM_KAFKA_CLIENT_SECRET', PASSWORD);
  const oauth = {
    tokenUrl: `http://127.0.0.1:${issuer.address().port}/token`,
    scope: 'kafka',
    extensions: { pool: 'a' },
  };
  const [topic, { logger, messages }] = [await topicWithEvents(), recordingLogger()];
  const kafka = { ...logIn('nobody'), sasl: 'oauthbearer' as const, oauth };
  const server = await cluster.serve(topic, { kafka: { topic, write: true } }, { kafka, logger });
  await expectNumbers(server, upTo(9));
  // By then the first token has expired.
  await eventually(() => expect(asked.length).toBeGreaterThan(5));
  await server.ingest('feed', numberedEvents(1, 9));
  await expectNumbers(server, upTo(10));
  expect(asked[0]).toBe(`Basic ${btoa(`maps:${PASSWORD}`)} grant_type=client_credentials&scope=kafka`);
  expect(messages).not.toContainEqual(expect.stringContaining('cannot be read'));
});

test('SASL oauthbearer names a refused token, and goes on once its file has a good one', async () => {
  const tokenFile = join(temporaryDirectory(), 'token');
  writeFileSync(tokenFile, tokenFor(-30));
  const kafka = { ...logIn('nobody'), sasl: 'oauthbearer' as const, oauth: { tokenFile } };
  const server = await cluster.serve(await topicWithEvents(), {}, { kafka });
  await eventually(() => expect(server.status('feed').warnings[0].message).toContain('refused the OAuth token'));
  writeFileSync(tokenFile, `${tokenFor(600)}\n`);
  await expectNumbers(server, upTo(9));
});

test('a client certificate serves a server, and ingest takes the same settings as flags', async () => {
  const topic = await cluster.createTopic();
  const file = join(temporaryDirectory(), 'events.csv');
  writeFileSync(file, toCsv(numberedEvents(9)));
  const flags = ['--kafka', logIn('owner').brokers[0], '--kafka-ca', cert, '--kafka-sasl', 'scram-sha-512'];
  expect(await runCli(['ingest', file, '--topic', topic, ...flags])).toMatchObject({ status: 0 });
  const kafka = { ...cluster.ensemble(), brokers: [`127.0.0.1:${ports.SSL}`], tls: { ca: cert, cert, key } };
  await expectNumbers(await cluster.serve(topic, {}, { kafka }), upTo(9));
});

test.each([
  ['a wrong password', () => logIn('owner', `${PASSWORD}-not`), 'Invalid username or password'],
  ['an unknown authority', () => ({ ...logIn('owner'), tls: true }), 'self-signed certificate'],
])('%s is named, and the password appears nowhere', async (_, settings, cause) => {
  let log = '';
  const logger = pino({ level: 'trace' }, { write: (line) => void (log += line) });
  const server = await cluster.serve(await topicWithEvents(), {}, { kafka: settings(), logger });
  await eventually(() => expect(server.status('feed').warnings[0].message).toContain(cause));
  const answers = await Promise.all(
    ['readyz', 'metrics', 'v1/datasets'].map((path) => request(`${server.url}/${path}`)),
  );
  expect(answers[0].status).toBe(503);
  expect(log).toContain(cause);
  expect(log + JSON.stringify(answers)).not.toContain(PASSWORD);
});

test('a server that may only read its topic works alone, rooms included, and says so', async () => {
  const topic = await topicWithEvents();
  const kafka = logIn('guest');
  const mayRead = (
    resourceType: AclResourceTypes,
    resourceName: string,
    resourcePatternType: ResourcePatternTypes,
  ) => ({
    resourceType,
    resourceName,
    resourcePatternType,
    principal: 'User:guest',
    host: '*',
    operation: AclOperationTypes.READ,
    permissionType: AclPermissionTypes.ALLOW,
  });
  const acl = [mayRead(AclResourceTypes.TOPIC, topic, ResourcePatternTypes.LITERAL)];
  await cluster.administer((admin) => admin.createAcls({ acl }));
  const { logger, messages } = recordingLogger();
  const server = await cluster.serve(topic, {}, { kafka, logger });
  await expectNumbers(server, upTo(9));
  await eventually(async () => expect((await request(`${server.url}/readyz`)).status).toBe(200));
  for (const name of ['definitions', 'rooms']) {
    expect(messages).toContainEqual(expect.stringMatching(`works alone.*"${kafka.prefix}-${name}"`));
  }
  const client = await connect(server.url);
  const founder = await client.open('feed', { where: { n: { lt: 4 } } }, { room: 'ops' });
  expect((await client.open('feed', {}, { room: 'ops' })).query).toEqual(founder.query);
  client.close();
});
