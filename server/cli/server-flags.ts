import { existsSync } from 'node:fs';
import { InvalidArgumentError, Option } from 'commander';
import { SECRET_VARIABLE } from '../access/settings.ts';
import { readConfig, type Config } from '../config.ts';

const DEFAULT_CONFIG = 'hullstream.json';

export function portOption(): Option {
  return new Option('--port <port>', 'the port to listen on; 0 picks a free one (default: 8080)').argParser((text) => {
    if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('A port is from 0 to 65535.');
    return Number(text);
  });
}

export function hostOption(): Option {
  return new Option('--host <host>', 'the address to listen on (default: 127.0.0.1)');
}

export function insecureOption(): Option {
  return new Option('--insecure', 'serve a network or a proxy without tokens: anyone there may do anything');
}

export function configOption(): Option {
  return new Option('--config <file>', `the configuration (default: ${DEFAULT_CONFIG}, if there is one)`);
}

export async function configAt(given: string | undefined): Promise<Config> {
  const path = given ?? (existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
  return path === undefined ? {} : readConfig(path);
}

export interface AuthOptions {
  secretFile?: string;
  jwks?: string;
}

export function secretFileOption(): Option {
  return new Option(
    '--secret-file <file>',
    `holds the secret that tokens are signed with (default: ${SECRET_VARIABLE})`,
  );
}

/** The configuration's `auth` with the flags over it. A secret in the environment is enough to turn it on. */
export function authFrom({ secretFile, jwks }: AuthOptions, configured?: Config['auth']): Config['auth'] {
  if ((configured ?? secretFile ?? jwks ?? process.env[SECRET_VARIABLE]) === undefined) return undefined;
  return {
    ...configured,
    ...(secretFile !== undefined && { secret: undefined, secretFile }),
    jwks: jwks ?? configured?.jwks,
  };
}
