import {
  createLocalJWKSet,
  createRemoteJWKSet,
  customFetch,
  errors,
  jwtVerify,
  SignJWT,
  type FetchImplementation,
  type JSONWebKeySet,
  type JWTPayload,
  type JWTVerifyGetKey,
} from 'jose';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import { parseWith } from '../../protocol/schemas/parse.ts';
import { claimSchema, type Claim } from './claim.ts';
import { loadSecret } from './credentials.ts';
import { Grant } from './grant.ts';
import { badSetting, SECRET_VARIABLE, type AuthSettings } from './settings.ts';

const SECRET_ALGORITHMS = ['HS256', 'HS384', 'HS512'];
const KEY_ALGORITHMS = [
  ...['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`)),
  ...['EdDSA', 'Ed25519'],
];
/** Node's limit on a request's headers, so that a token which works on a socket works over HTTP too. */
const LONGEST_TOKEN = 16 * 1024;
/** How far an issuer's clock may be ahead. Expiry gets no such grace. */
const CLOCK_SKEW_SECONDS = 30;
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 30_000;

/** Rejects with `unauthorized` or `token_expired`, or with `connection_failed` if the keys cannot be had. */
export type Verify = (token: string | undefined) => Promise<Grant>;

const unauthorized = (message: string): HullstreamError => new HullstreamError('unauthorized', message);
const expired = (): HullstreamError => new HullstreamError('token_expired', 'the token has expired');

/**
 * An issuer's outage is not the token's fault, and a client should try again. jose rests only after a fetch that
 * succeeds, so here each failure is followed by a pause, twice as long as the last.
 */
function remoteKeys(url: string): JWTVerifyGetKey {
  let failure: { cause: unknown; pauseMs: number; until: number } | undefined;
  const fetchKeys: FetchImplementation = async (href, options) => {
    if (failure && performance.now() < failure.until) throw failure.cause;
    try {
      const response = await fetch(href, options);
      const text = await response.text();
      if (response.status !== 200) throw new Error(`the issuer answered with status ${response.status}`);
      // Throws unless it is a set of keys.
      createLocalJWKSet(JSON.parse(text) as JSONWebKeySet);
      failure = undefined;
      return new Response(text);
    } catch (cause) {
      const pauseMs = Math.min(failure ? 2 * failure.pauseMs : FIRST_PAUSE_MS, LONGEST_PAUSE_MS);
      failure = { cause, pauseMs, until: performance.now() + pauseMs };
      throw cause;
    }
  };
  const keys = createRemoteJWKSet(new URL(url), { [customFetch]: fetchKeys });
  return (header, token) =>
    keys(header, token).catch((cause: unknown) => {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
      const message = 'the token cannot be checked now, since the keys of "auth.jwks" cannot be fetched';
      throw new HullstreamError('connection_failed', message, { cause });
    });
}

function refusalFor(error: unknown, algorithms: string[]): HullstreamError {
  if (error instanceof HullstreamError) return error;
  if (error instanceof errors.JWTExpired) return expired();
  if (error instanceof errors.JWSSignatureVerificationFailed) return unauthorized('the token’s signature is wrong');
  if (error instanceof errors.JOSEAlgNotAllowed) {
    return unauthorized(`the token must be signed with one of ${algorithms.join(', ')}`);
  }
  // Other messages may quote the token's header.
  const isSafe = error instanceof errors.JWTClaimValidationFailed || error instanceof errors.JWKSNoMatchingKey;
  if (error instanceof errors.JWKSMultipleMatchingKeys) return unauthorized('the token must name its key by "kid"');
  return unauthorized(isSafe ? `the token is refused: ${messageOf(error)}` : 'the token is not a valid JWT');
}

function grantOf({ sub, exp = 0, hullstream, where }: JWTPayload): Grant {
  if (1000 * exp <= Date.now()) throw expired();
  if (typeof sub !== 'string' || sub === '') throw unauthorized('the token’s "sub" must be a name');
  if (where !== undefined) throw unauthorized('the token’s "where" belongs inside its "hullstream" claim');
  return new Grant(parseWith(claimSchema, hullstream, 'unauthorized', 'token.hullstream'), sub, 1000 * exp);
}

export async function createVerifier(settings: AuthSettings): Promise<Verify> {
  const { jwks, issuer, audience } = settings;
  const secret = await loadSecret(settings);
  const keys = jwks === undefined ? undefined : remoteKeys(jwks);
  if (!secret && !keys) throw badSetting('auth', `give "secretFile" or "jwks", or set ${SECRET_VARIABLE}`);
  const algorithms = [...(secret ? SECRET_ALGORITHMS : []), ...(keys ? KEY_ALGORITHMS : [])];
  // Asked only for those algorithms, so a public key can never stand in for the secret.
  const keyFor: JWTVerifyGetKey = (header, token) =>
    keys && KEY_ALGORITHMS.includes(header.alg) ? keys(header, token) : (secret as Uint8Array);
  const requiredClaims = ['sub', 'exp', 'hullstream'];
  const options = { algorithms, issuer, audience, requiredClaims, clockTolerance: CLOCK_SKEW_SECONDS };

  return async (token) => {
    if (!token) throw unauthorized('this server needs a token, in a socket’s hello or as "Authorization: Bearer …"');
    if (token.length > LONGEST_TOKEN) throw unauthorized(`the token is longer than ${LONGEST_TOKEN} characters`);
    try {
      return grantOf((await jwtVerify(token, keyFor, options)).payload);
    } catch (error) {
      throw refusalFor(error, algorithms);
    }
  };
}

export interface TokenOptions extends Claim {
  subject: string;
  expiresInMs: number;
}

/** Signs a token with the shared secret of a server that has these settings. */
export async function mintToken(options: TokenOptions, settings: AuthSettings = {}): Promise<string> {
  const { subject, expiresInMs, ...claim } = options;
  const hullstream = parseWith(claimSchema, claim, 'bad_request', 'token');
  const secret = await loadSecret(settings);
  if (!secret) throw badSetting('auth', `there is no secret to sign with: set ${SECRET_VARIABLE}, or "secretFile"`);
  const exp = Math.ceil((Date.now() + expiresInMs) / 1000);
  return new SignJWT({ sub: subject, exp, iss: settings.issuer, aud: settings.audience, hullstream })
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setIssuedAt()
    .sign(secret);
}
