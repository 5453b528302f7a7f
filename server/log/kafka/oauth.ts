// SASL OAUTHBEARER (RFC 7628), with a token from a file or from an OAuth 2 server's client credentials grant.
import { readFile } from 'node:fs/promises';
import type { Mechanism } from 'kafkajs';
import * as z from 'zod';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';

export interface OAuthSettings {
  tokenUrl?: string;
  scope?: string;
  /** Read at each login, so that whatever renews it needs no restart. */
  tokenFile?: string;
  /** SASL extensions, such as Confluent Cloud's `logicalCluster` and `identityPoolId`. */
  extensions?: Record<string, string>;
}

const TIMEOUT_MS = 5000;
/** A token is replaced once this share of its life is over. */
const RENEW_AT = 0.5;
const DEFAULT_LIFE_S = 60;
/** Every connection that is retried would otherwise ask a failing server again. */
const FAILURE_KEPT_MS = 2000;

const grantSchema = z.object({ access_token: z.string(), expires_in: z.coerce.number().optional() });
const tokens = new WeakMap<OAuthSettings, { token: Promise<string>; renewAt: number }>();

function clientCredentials(): string {
  const { HULLSTREAM_KAFKA_CLIENT_ID: id, HULLSTREAM_KAFKA_CLIENT_SECRET: secret } = process.env;
  if (id && secret) return btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`);
  const message =
    '"kafka.oauth.tokenUrl" needs HULLSTREAM_KAFKA_CLIENT_ID and HULLSTREAM_KAFKA_CLIENT_SECRET in the environment';
  throw new HullstreamError('bad_definition', message);
}

async function requestToken(url: string, scope: string | undefined): Promise<z.infer<typeof grantSchema>> {
  const response = await fetch(url, {
    method: 'POST',
    headers: { authorization: `Basic ${clientCredentials()}`, accept: 'application/json' },
    body: new URLSearchParams({ grant_type: 'client_credentials', ...(scope !== undefined && { scope }) }),
    redirect: 'error',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const { data } = grantSchema.safeParse(await response.json().catch(() => undefined));
  if (!response.ok || !data) throw new Error(`it answered ${response.status}, with no "access_token"`);
  return data;
}

/** All connections share one token. */
function grantedToken(settings: OAuthSettings, url: string): Promise<string> {
  const known = tokens.get(settings);
  if (known && performance.now() < known.renewAt) return known.token;
  const token = requestToken(url, settings.scope).then(
    ({ access_token: token, expires_in: life = DEFAULT_LIFE_S }) => {
      entry.renewAt = performance.now() + RENEW_AT * life * 1000;
      return token;
    },
    (error: unknown) => {
      entry.renewAt = performance.now() + FAILURE_KEPT_MS;
      throw new Error(`no token from ${url}: ${messageOf(error)}`);
    },
  );
  const entry = { token, renewAt: Infinity };
  tokens.set(settings, entry);
  return token;
}

function tokenSource(settings: OAuthSettings): () => Promise<string> {
  const { tokenUrl, tokenFile } = settings;
  if (tokenFile !== undefined) return async () => (await readFile(tokenFile, 'utf8')).trim();
  if (tokenUrl === undefined) {
    const message =
      'SASL "oauthbearer" needs "kafka.oauth.tokenUrl" (--kafka-token-url) or "tokenFile" (--kafka-token-file)';
    throw new HullstreamError('bad_definition', message);
  }
  clientCredentials();
  return () => grantedToken(settings, tokenUrl);
}

/** kafkajs's own mechanism takes a broker's refusal for success, so that a bad token shows only as a closed connection. */
export function oauthBearer(settings: OAuthSettings = {}): Mechanism {
  const tokenOf = tokenSource(settings);
  const extensions = Object.entries(settings.extensions ?? {}).map(([name, value]) => `${name}=${value}`);
  return {
    mechanism: 'oauthbearer',
    authenticationProvider: ({ saslAuthenticate }) => ({
      async authenticate() {
        const message = Buffer.from(['n,,', `auth=Bearer ${await tokenOf()}`, ...extensions, '', ''].join('\x01'));
        // Both messages start with their length. The broker's is empty if it accepts the token.
        const length = Buffer.alloc(4);
        length.writeInt32BE(message.length);
        const refusal = await saslAuthenticate({
          request: { encode: () => Buffer.concat([length, message]) },
          response: { decode: (bytes) => bytes.subarray(length.length), parse: (bytes) => bytes.toString() },
        });
        if (refusal) throw new Error(`the broker refused the OAuth token: ${refusal}`);
      },
    }),
  };
}
