import { HullstreamError, type Client, type Definition } from '../../client-sdk/index.ts';
import { centerOf } from '../survey/spread.ts';
import { samplePoints } from '../survey/survey.ts';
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

/** Makes the data set and fills it, or leaves none behind. */
async function fill(
  { client, file, name, settings, signal, onProgress }: Upload,
  onlyFirstPiece = false,
): Promise<void> {
  const type = TYPES.find(([pattern]) => pattern.test(file.name))?.[1] ?? 'application/octet-stream';
  await client.define(name, { clock: 'event', ...settings });
  try {
    let [accepted, problem] = [0, ''];
    for await (const { body, progress } of piecesOf(file)) {
      const report = await client.ingest(name, body, { type, signal });
      accepted += report.accepted;
      problem ||= report.errors.map(({ row, message }) => ` Row ${row}: ${message}`).at(0) ?? '';
      if (onlyFirstPiece) break;
      onProgress(progress);
    }
    if (accepted === 0) throw new HullstreamError('bad_file', `The file has no event that can be used.${problem}`);
  } catch (error) {
    await client.drop(name).catch(() => undefined);
    throw error;
  }
}

const lacksCenter = (error: unknown): boolean =>
  error instanceof HullstreamError && error.code === 'needs_setting' && error.message.includes('"center"');

/** Makes a data set of a file. One that has the name already is never touched. */
export async function uploadFile(upload: Upload): Promise<void> {
  const { client, name, settings } = upload;
  if ((await client.datasets()).some((dataset) => dataset.name === name)) {
    throw new HullstreamError('definition_conflict', `There is a data set called “${name}” already.`);
  }
  try {
    await fill(upload);
  } catch (error) {
    if (!lacksCenter(error)) throw error;
    // The server takes a post for the start of a stream, and will not guess the centre of a wide one. A file is all there
    // is, so a trial load shows where its centre lies.
    await fill({ ...upload, settings: { ...settings, center: [0, 0] } }, true);
    const sample = await samplePoints(client, name).finally(() => client.drop(name));
    const center = centerOf(sample.map(({ geometry }) => geometry.coordinates));
    await fill({ ...upload, settings: { ...settings, center } });
  }
}
