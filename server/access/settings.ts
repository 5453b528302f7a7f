import { readFile } from 'node:fs/promises';
import { isIPv4 } from 'node:net';
import { createSecureContext } from 'node:tls';
import * as z from 'zod';
import { HullstreamError } from '../../protocol/errors.ts';
import { strictObject } from '../../protocol/schemas/parse.ts';
import { messageOf } from '../log/log.ts';

export const SECRET_VARIABLE = 'HULLSTREAM_AUTH_SECRET';
/** RFC 7518 wants a key as long as the hash. Any token's holder can try a shorter one offline. */
const LEAST_SECRET_BYTES = 32;

export function isLoopback(host: string): boolean {
  return /^(?:localhost|::1|\[::1\])$/i.test(host) || (isIPv4(host) && host.startsWith('127.'));
}

const textSchema = z.string().min(1);

export const httpUrlSchema = z.url({ protocol: /^https?$/, error: 'expected an http or https URL', abort: true });

export const publicUrlSchema = httpUrlSchema.refine(
  (url) => !/^[^/]*\/\/[^/]*@|[?#]/.test(url),
  'it is a base such as "https://example.org/geo/", with no account, query or fragment',
);

export const authSchema = strictObject({
  secret: textSchema.optional(),
  secretFile: textSchema.optional(),
  jwks: httpUrlSchema
    .refine(
      (url) => new URL(url).protocol === 'https:' || isLoopback(new URL(url).hostname),
      'keys must come over https, unless from this machine',
    )
    .optional(),
  issuer: textSchema.optional(),
  audience: textSchema.optional(),
  publicMetrics: z.boolean().optional(),
}).refine(
  ({ secret, secretFile }) => secret === undefined || secretFile === undefined,
  'give "secret" or "secretFile", not both',
);

const originSchema = z
  .string()
  .refine(
    (text) => text === '*' || (URL.canParse(text) && !text.includes('*') && new URL(text).origin === text),
    'expected "*", or an origin as browsers send it, such as "https://app.example.org": no path or default port',
  );

export const corsSchema = strictObject({ origins: z.array(originSchema) });

export const serverTlsSchema = strictObject({ cert: textSchema, key: textSchema });

export type AuthSettings = z.infer<typeof authSchema>;

/** The keys of the configuration that decide who gets in. */
export interface AccessSettings {
  auth?: AuthSettings;
  insecure?: boolean;
  cors?: z.infer<typeof corsSchema>;
  publicUrl?: string;
}

export const badSetting = (key: string, message: string): HullstreamError =>
  new HullstreamError('bad_definition', `${key}: ${message}`);

async function readSetting(key: string, path: string): Promise<string> {
  try {
    return await readFile(path, 'utf8');
  } catch (cause) {
    throw new HullstreamError('bad_file', `${key}: cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** The shared secret: the configured one, else the environment's. White space round it is no part of it. */
export async function loadSecret({ secret, secretFile }: AuthSettings): Promise<Uint8Array | undefined> {
  const [key, text] =
    secretFile !== undefined
      ? ['auth.secretFile', await readSetting('auth.secretFile', secretFile)]
      : secret !== undefined
        ? ['auth.secret', secret]
        : [SECRET_VARIABLE, process.env[SECRET_VARIABLE]];
  if (text === undefined) return undefined;
  const bytes = new TextEncoder().encode(text.trim());
  if (bytes.length >= LEAST_SECRET_BYTES) return bytes;
  throw badSetting(key, `a secret needs at least ${LEAST_SECRET_BYTES} bytes: make one with "openssl rand -hex 32"`);
}

export type Certificate = z.infer<typeof serverTlsSchema>;

/** Reads the PEM files that `tls` names, and checks that they belong together. */
export async function loadCertificate(paths: Certificate): Promise<Certificate> {
  const pems = { cert: await readSetting('tls.cert', paths.cert), key: await readSetting('tls.key', paths.key) };
  const trials = { 'tls.cert': { cert: pems.cert }, 'tls.key': pems };
  for (const [key, trial] of Object.entries(trials)) {
    try {
      // An empty text would pass for none at all.
      createSecureContext(Object.fromEntries(Object.entries(trial).map(([name, pem]) => [name, `${pem}\n`])));
    } catch (error) {
      throw badSetting(key, `expected a PEM certificate and its own unencrypted key: ${messageOf(error)}`);
    }
  }
  return pems;
}

/** Refuses settings that would open a server without anyone having said so. */
export function checkExposure(host: string, { auth, insecure, cors }: AccessSettings): void {
  if (auth && insecure) throw badSetting('insecure', `it does not go with "auth" or ${SECRET_VARIABLE}`);
  if (auth ?? insecure) return;
  const remedy = `set "auth" or ${SECRET_VARIABLE}, or accept that with --insecure`;
  if (!isLoopback(host)) {
    throw badSetting('host', `whoever reaches ${host} could read, write and drop every data set: ${remedy}`);
  }
  if (cors?.origins.includes('*')) {
    throw badSetting('cors.origins', `with "*" any site's page could read, write and drop every data set: ${remedy}`);
  }
}
