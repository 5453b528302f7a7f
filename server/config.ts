import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { HullstreamError } from '../protocol/errors.ts';
import { definitionSchema } from '../protocol/schemas/definition.ts';
import { named, parseWith, strictObject } from '../protocol/schemas/parse.ts';
import { DEFAULT_LIMITS, type Limits } from './limits.ts';
import { messageOf } from './log/log.ts';

const limitsSchema = strictObject(
  Object.fromEntries(
    Object.entries(DEFAULT_LIMITS).map(([name, value]) => [name, z.int().min(Math.min(1, value)).optional()]),
  ),
) as z.ZodType<Partial<Limits>>;

const brokerSchema = z.string().regex(/^[^\s,/]+:\d{1,5}$/, 'a broker is HOST:PORT');

const configSchema = strictObject({
  port: z.int().min(0).max(65_535).optional(),
  host: z.string().min(1).optional(),
  publicUrl: z.url({ protocol: /^https?$/, error: 'expected an http or https URL' }).optional(),
  dataDir: z.string().min(1).optional(),
  memory: z.boolean().optional(),
  datasets: named(definitionSchema).optional(),
  kafka: strictObject({
    brokers: z.array(brokerSchema).min(1),
    prefix: z
      .string()
      .regex(/^[\w.-]{1,100}$/, 'a prefix has up to 100 letters, digits, ".", "_" and "-"')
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

/** Reads a configuration file. The paths in it are relative to it. */
export async function readConfig(path: string): Promise<Config> {
  let value: unknown;
  try {
    value = JSON.parse((await readFile(path, 'utf8')).replace(/^\uFEFF/, ''));
  } catch (cause) {
    throw new HullstreamError('bad_file', `cannot read the configuration ${path}: ${messageOf(cause)}`, { cause });
  }
  const config = parseConfig(value, `${path}: configuration`);
  config.dataDir &&= resolve(dirname(path), config.dataDir);
  for (const definition of Object.values(config.datasets ?? {})) {
    definition.file &&= resolve(dirname(path), definition.file);
  }
  return config;
}
