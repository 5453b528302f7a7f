import { isIPv4 } from 'node:net';
import * as z from 'zod';
import { HullstreamError } from '../../protocol/errors.ts';
import { strictObject } from '../../protocol/schemas/parse.ts';

export const SECRET_VARIABLE = 'HULLSTREAM_AUTH_SECRET';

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

export type Certificate = z.infer<typeof serverTlsSchema>;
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
