import { readFile } from 'node:fs/promises';
import { createSecureContext } from 'node:tls';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import { badSetting, SECRET_VARIABLE, type AuthSettings, type Certificate } from './settings.ts';

/** RFC 7518 wants a key as long as the hash. Any token's holder can try a shorter one offline. */
const LEAST_SECRET_BYTES = 32;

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
