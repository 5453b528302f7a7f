import { HullstreamError, type Client, type Definition, type IngestReport } from '../../client-sdk/index.ts';
import { piecesOf } from './pieces.ts';

export interface Upload {
  client: Client;
  file: File;
  name: string;
  settings: Definition;
  signal: AbortSignal;
  onProgress: (share: number) => void;
}

const TYPES: [RegExp, string][] = [
  [/\.[ctp]sv(\.gz)?$/i, 'text/csv'],
  [/\.(ndjson|jsonl)(\.gz)?$/i, 'application/x-ndjson'],
];

/** Makes a data set of a file, or leaves none behind. One that has the name already is never touched. */
export async function uploadFile({ client, file, name, settings, signal, onProgress }: Upload): Promise<void> {
  if ((await client.datasets()).some((dataset) => dataset.name === name)) {
    throw new HullstreamError('definition_conflict', `There is a data set called “${name}” already.`);
  }
  const route = `v1/datasets/${encodeURIComponent(name)}/events?file=true`;
  const type = TYPES.find(([pattern]) => pattern.test(file.name))?.[1] ?? 'application/octet-stream';
  await client.define(name, { clock: 'event', ...settings });
  try {
    let [accepted, problem] = [0, ''];
    for await (const { body, progress } of piecesOf(file)) {
      const report = await client.request<IngestReport>('POST', route, body, { type, signal });
      accepted += report.accepted;
      problem ||= report.errors.map(({ row, message }) => ` Row ${row}: ${message}`).at(0) ?? '';
      onProgress(progress);
    }
    if (accepted === 0) throw new HullstreamError('bad_file', `The file has no event that can be used.${problem}`);
  } catch (error) {
    await client.drop(name).catch(() => undefined);
    throw error;
  }
}
