import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { FeatureCollection, Geometry } from 'geojson';
import * as z from 'zod';
import { HullstreamError, messageOf } from '../protocol/errors.ts';
import { definitionSchema } from '../protocol/schemas/definition.ts';
import { named, nameSchema, oneOf, parseWith, strictObject } from '../protocol/schemas/parse.ts';
import { authSchema, corsSchema, httpUrlSchema, publicUrlSchema, serverTlsSchema } from './access/settings.ts';
import { DEFAULT_LIMITS, type Limits } from './limits.ts';
import { SASL_MECHANISMS } from './log/kafka/cluster.ts';

const limitsSchema = strictObject(
  Object.fromEntries(
    Object.entries(DEFAULT_LIMITS).map(([name, value]) => [name, z.int().min(Math.min(1, value)).optional()]),
  ),
) as z.ZodType<Partial<Limits>>;

const brokerSchema = z.string().regex(/^[^\s,/]+:\d{1,5}$/, 'a broker is HOST:PORT');

const pathSchema = z.string().min(1).optional();

const hasNoAccount = (url: string): boolean => !/^[^/]*\/\/[^/]*@/.test(url);

const tlsSchema = strictObject({ ca: pathSchema, cert: pathSchema, key: pathSchema }).refine(
  ({ cert, key }) => (cert === undefined) === (key === undefined),
  'give both "cert" and "key", or neither',
);

const oauthSchema = strictObject({
  tokenUrl: httpUrlSchema
    .refine(hasNoAccount, 'give the account in HULLSTREAM_KAFKA_CLIENT_ID and HULLSTREAM_KAFKA_CLIENT_SECRET')
    .optional(),
  scope: z.string().min(1).optional(),
  tokenFile: pathSchema,
  extensions: z
    .record(
      z.string().regex(/^[A-Za-z]+$/),
      z.string().regex(/^[ -~]+$/),
      'names are letters, and values printable ASCII',
    )
    .optional(),
}).refine(
  ({ tokenUrl, tokenFile }) => (tokenUrl === undefined) !== (tokenFile === undefined),
  'give either "tokenUrl" or "tokenFile"',
);

const partitionSchema = strictObject({
  file: pathSchema,
  geojson: z.custom<FeatureCollection<Geometry | null>>().optional(),
  id: nameSchema.optional(),
  planar: z.boolean().optional(),
  encoding: nameSchema.optional(),
  crs: z.string().min(1).optional(),
}).refine(({ file, geojson }) => (file === undefined) !== (geojson === undefined), 'give either "file" or "geojson"');

export const configSchema = strictObject({
  port: z.int().min(0).max(65_535).optional(),
  host: z.string().min(1).optional(),
  publicUrl: publicUrlSchema.optional(),
  auth: authSchema.optional(),
  insecure: z.boolean().optional(),
  cors: corsSchema.optional(),
  tls: serverTlsSchema.optional(),
  dataDir: pathSchema,
  memory: z.boolean().optional(),
  datasets: named(definitionSchema).optional(),
  partitions: named(partitionSchema).optional(),
  only: z.array(z.string().min(1)).min(1).optional(),
  workers: z.int().min(0).max(256).optional(),
  drainMs: z.int().min(0).max(3_600_000).optional(),
  kafka: strictObject({
    brokers: z.array(brokerSchema).min(1),
    prefix: z
      .string()
      .regex(/^[\w.-]{1,100}$/, 'a prefix has up to 100 letters, digits, ".", "_" and "-"')
      .optional(),
    tls: z.union([z.boolean(), tlsSchema], { error: 'expected true, or the paths "ca", "cert" and "key"' }).optional(),
    sasl: oneOf('SASL mechanism', SASL_MECHANISMS).optional(),
    oauth: oauthSchema.optional(),
    replicationFactor: z.int().min(1).max(32_767).optional(),
    schemaRegistry: httpUrlSchema
      .refine(
        hasNoAccount,
        'give the account in HULLSTREAM_SCHEMA_REGISTRY_USERNAME and HULLSTREAM_SCHEMA_REGISTRY_PASSWORD',
      )
      .optional(),
  }).optional(),
  limits: limitsSchema.optional(),
  dashboard: strictObject({ mapStyle: z.string().min(1).optional() }).optional(),
});

/** What `hullstream.json` may hold. */
export type Config = z.infer<typeof configSchema>;

export function parseConfig(value: unknown, subject = 'configuration'): Config {
  return parseWith(configSchema, value, 'bad_definition', subject);
}

/** JSON.parse quotes the text round a fault, and that may be a secret. */
const withoutExcerpt = (error: unknown): string => messageOf(error).replace(/, (?:\.\.\.)?".*is not valid JSON$/s, '');

/** Reads a configuration file. The paths in it are relative to it. */
export async function readConfig(path: string): Promise<Config> {
  let value: unknown;
  try {
    value = JSON.parse((await readFile(path, 'utf8')).replace(/^\uFEFF/, ''));
  } catch (cause) {
    throw new HullstreamError('bad_file', `cannot read the configuration ${path}: ${withoutExcerpt(cause)}`);
  }
  const config = parseConfig(value, `${path}: configuration`);
  config.dataDir &&= resolve(dirname(path), config.dataDir);
  for (const source of [...Object.values(config.datasets ?? {}), ...Object.values(config.partitions ?? {})]) {
    source.file &&= resolve(dirname(path), source.file);
  }
  if (config.auth) config.auth.secretFile &&= resolve(dirname(path), config.auth.secretFile);
  if (config.tls) for (const key of ['cert', 'key'] as const) config.tls[key] = resolve(dirname(path), config.tls[key]);
  const { tls, oauth } = config.kafka ?? {};
  if (oauth) oauth.tokenFile &&= resolve(dirname(path), oauth.tokenFile);
  if (typeof tls === 'object')
    for (const key of ['ca', 'cert', 'key'] as const) tls[key] &&= resolve(dirname(path), tls[key]);
  return config;
}
