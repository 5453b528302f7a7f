import { isRecord } from '../../../protocol/objects.ts';
import type { IngestReport, RowError } from '../../../protocol/status.ts';
import { HullstreamError } from '../../../protocol/errors.ts';
import { addToReport, emptyReport, Intake, type Sorted } from '../../datasets/intake.ts';
import { Rejections } from '../../datasets/rejections.ts';
import type { Rows } from '../../datasets/rows.ts';
import { isFeature, placeAndTimeNames } from '../../ingest/attributes.ts';
import { Envelopes } from '../../ingest/envelopes.ts';
import type { ResolvedDefinition } from '../../ingest/resolved.ts';
import { DEFAULT_LIMITS } from '../../limits.ts';
import type { Destination, Outgoing } from './destination.ts';

const PART_CHARACTERS = 512 * 1024;

/**
 * Writes numbers, booleans and gaps into the records as the whole file showed them to be. The receiver sees only a part at a
 * time, and could not tell what `1,234` or `NA` means, or that one odd cell should not cost its row.
 */
function settleValues({ fields, events, accepted }: Sorted, { definition, gapColumns }: ResolvedDefinition): void {
  const placeAndTime = placeAndTimeNames(definition);
  const envelopes = new Envelopes(definition);
  const rows = accepted.filter(({ isDeletion }) => !isDeletion);
  for (const [index, { name, type }] of fields.entries()) {
    if ((type === 'string' && !gapColumns?.includes(name)) || placeAndTime.has(name)) continue;
    rows.forEach(({ record }, position) => {
      // What is in an envelope has its types already.
      if (envelopes.open(record) !== record) return;
      const holder = isFeature(record) ? record.properties : record;
      if (isRecord(holder) && Object.hasOwn(holder, name)) holder[name] = events[position].values[index] ?? null;
    });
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
