import { HullstreamError, messageOf, type ErrorBody } from '../../../protocol/errors.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { DatasetStatus, IngestReport } from '../../../protocol/status.ts';
import { quote } from '../../../protocol/suggest.ts';
import { timeSettingsOf } from '../../ingest/resolved.ts';
import { canonical } from '../../core/store/canonical.ts';
import type { Destination } from './destination.ts';

export const TOKEN_VARIABLE = 'HULLSTREAM_TOKEN';

/** `to` is a data set's URL, or else the base URL of a server on which the data set has the given name. */
function datasetUrl(to: string, name: string): string {
  const url = URL.canParse(to) ? new URL(to) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new HullstreamError('bad_request', `--to: ${quote(to)} is not a URL such as http://127.0.0.1:8080`);
  }
  const path = url.pathname.replace(/\/+$/, '');
  const named = /^(.*\/v1\/datasets\/[^/]+)(?:\/events)?$/.exec(path);
  return url.origin + (named?.[1] ?? `${path}/v1/datasets/${encodeURIComponent(name)}`);
}

async function call<Answer>(method: string, url: string, body?: string, type = 'application/json'): Promise<Answer> {
  const token = process.env[TOKEN_VARIABLE]?.trim();
  // Or fetch would refuse it, and quote it.
  if (token && /[^!-~]/.test(token)) throw new HullstreamError('unauthorized', `${TOKEN_VARIABLE} holds no token`);
  const headers = { 'content-type': type, ...(token && { authorization: `Bearer ${token}` }) };
  let response: Response;
  try {
    response = await fetch(url, { method, body, headers });
  } catch (error) {
    const reason = messageOf((error as Error).cause ?? error);
    throw new HullstreamError('connection_failed', `cannot reach ${url}: ${reason}`, { cause: error });
  }
  const answer = (await response.json().catch(() => null)) as (Answer & { error?: Partial<ErrorBody> }) | null;
  if (response.ok && answer) return answer;
  const { code = 'connection_failed', message = `${url} answered ${response.status}, and not as Hullstream does` } =
    answer?.error ?? {};
  throw new HullstreamError(
    code,
    code === 'unauthorized' && !token ? `the server needs a token: set ${TOKEN_VARIABLE}` : message,
    { choices: answer?.error?.choices },
  );
}

/** A data set on a running server. If it has no definition yet, it gets the one that the file shows. */
export function serverDestination(to: string, name: string): Destination {
  const url = datasetUrl(to, name);
  const put = (definition: Definition): Promise<unknown> => call('PUT', url, JSON.stringify(definition));
  let existing: DatasetStatus | undefined;
  /** Only a file may break a declared type. But inferring from a part as from a file would make text of an empty column. */
  let isFile = true;
  return {
    async definition({ encoding, list, ...flags }) {
      existing = await call<DatasetStatus>('GET', url).catch((error: unknown) => {
        if (error instanceof HullstreamError && error.code === 'unknown_dataset') return undefined;
        throw error;
      });
      const definition = { ...existing?.definition, ...flags };
      const known = new Map(Object.entries(existing?.definition ?? {}));
      const differs = Object.entries(flags).some(([key, value]) => canonical([value]) !== canonical([known.get(key)]));
      // The server knows which changes are allowed.
      if (existing?.plane && differs) await put(definition);
      // These two say how to read this file, and are nothing to the server, which gets NDJSON in UTF-8.
      return { ...definition, encoding, list };
    },
    async prepare(resolved) {
      if (existing?.plane) return;
      const { definition, allowList } = resolved;
      // Whoever defined it without `fields` wants new ones as they appear.
      const fields = existing && !allowList ? undefined : definition.fields;
      isFile = fields !== undefined;
      const { encoding, list } = existing?.definition ?? {};
      await put({ ...definition, fields, encoding, list, ...timeSettingsOf(resolved) });
    },
    send: (events) =>
      call<IngestReport>(
        'POST',
        `${url}/events?file=${isFile}`,
        events.map(({ json }) => json).join('\n'),
        'application/x-ndjson; charset=utf-8',
      ),
  };
}
