import { isRecord } from '../../../protocol/objects.ts';
import type { IngestReport, RowError } from '../../../protocol/status.ts';
import { HullstreamError } from '../../../protocol/errors.ts';
import { addToReport, emptyReport, Intake, type CheckedBatch } from '../../datasets/intake.ts';
import { Rejections } from '../../datasets/rejections.ts';
import type { Rows } from '../../datasets/rows.ts';
import { attributesOf, isFeature, placeAndTimeNames } from '../../ingest/attributes.ts';
import { Envelopes } from '../../ingest/envelopes.ts';
import { markOf, type ResolvedDefinition } from '../../ingest/resolved.ts';
import { isCode, plainNumber } from '../../ingest/values.ts';
import { DEFAULT_LIMITS } from '../../limits.ts';
import type { Destination, Outgoing } from './destination.ts';

const PART_CHARACTERS = 512 * 1024;

/**
 * Writes values into the records as the whole file showed them to be. The receiver sees only a part at a time, and
 * could not tell what `1,234` or `NA` means, or that `98101` is text.
 */
function settleValues({ fields, events, accepted }: CheckedBatch, resolved: ResolvedDefinition): void {
  const { definition, gapColumns = [] } = resolved;
  const placeAndTime = placeAndTimeNames(definition);
  const envelopes = new Envelopes(definition);
  // A receiver takes quotes to mean text where the coordinates have none.
  const numeric = [
    definition.lon,
    definition.lat,
    ...fields.filter(({ type }) => type === 'number').map(({ name }) => name),
  ];
  const unquoted = numeric.filter((name) => placeAndTime.has(name) && markOf(resolved, name) === '.');
  const rows = accepted.filter(({ isDeletion }) => !isDeletion);
  for (const [position, { record }] of rows.entries()) {
    const holder = isFeature(record) ? record.properties : record;
    // What is in an envelope has its types already.
    if (!isRecord(holder) || envelopes.open(record) !== record) continue;
    for (const [index, { name, type }] of fields.entries()) {
      if (placeAndTime.has(name) || !Object.hasOwn(holder, name)) continue;
      const isSettled = type === 'string' && typeof holder[name] === 'string' && !gapColumns.includes(name);
      if (!isSettled) holder[name] = events[position].values[index] ?? null;
    }
    // Nested values keep their quotes, so their coordinates must too.
    for (const name of attributesOf(record) === record ? unquoted : []) {
      const text = record[name];
      if (typeof text === 'string' && !isCode(text) && !Number.isNaN(plainNumber(text)))
        record[name] = plainNumber(text);
    }
  }
}

/** Sends a file's good rows in parts, one at a time, and keeps count. */
export class Upload {
  readonly report = emptyReport();
  readonly rejections = new Rejections();
  private readonly destination: Destination;
  private part: (Outgoing & { row: number })[] = [];
  private errors: RowError[] = [];

  constructor(destination: Destination) {
    this.destination = destination;
  }

  async run(rows: Rows, resolved: ResolvedDefinition): Promise<void> {
    const intake = new Intake(resolved, DEFAULT_LIMITS);
    let characters = 0;
    for await (const batch of rows()) {
      const sorted = intake.take(batch);
      settleValues(sorted, resolved);
      this.errors = this.errors.concat(sorted.errors);
      for (const { row, record, id } of sorted.accepted) {
        const json = JSON.stringify(record);
        this.part.push({ row, json, id });
        characters += json.length;
      }
      if (characters < PART_CHARACTERS && this.part.length > 0) continue;
      await this.flush();
      characters = 0;
    }
    await this.flush();
  }

  private async flush(): Promise<void> {
    const { part, report, rejections } = this;
    const answer = part.length > 0 ? await this.send() : emptyReport();
    const refused = answer.errors.map((error) => ({ ...error, row: part[error.row - 1].row }));
    const errors = this.errors.concat(refused).sort((a, b) => a.row - b.row);
    addToReport(report, answer.accepted, errors);
    rejections.add(errors);
    const unlisted = answer.rejected - refused.length;
    report.rejected += unlisted;
    if (unlisted > 0) rejections.merge({ counts: { other: unlisted }, samples: [] });
    [this.part, this.errors] = [[], []];
  }

  private async send(): Promise<IngestReport> {
    try {
      return await this.destination.send(this.part);
    } catch (error) {
      if (!(error instanceof HullstreamError) || this.report.accepted === 0) throw error;
      const sofar = `${this.report.accepted} events, from the rows before ${this.part[0].row}, were written before that`;
      throw new HullstreamError(error.code, `${error.message}; ${sofar}`, { cause: error });
    }
  }
}
