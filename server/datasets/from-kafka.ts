import { HullstreamError } from '../../protocol/errors.ts';
import type { IngestReport } from '../../protocol/status.ts';
import { quote } from '../../protocol/suggest.ts';
import { parseInstant, parseSpan } from '../../protocol/time.ts';
import { parseRecord } from '../ingest/read.ts';
import { Rejection } from '../ingest/records.ts';
import { KafkaLog, type KafkaLogOptions } from '../log/kafka/log.ts';
import type { Log, LogEntry, Reader } from '../log/log.ts';
import { Dataset } from './dataset.ts';
import type { IntakeRow, Sorted } from './intake.ts';
import { sourceRow, type Rows } from './rows.ts';
import { fieldsOf, type StoredDataset } from './stored.ts';

/** A start waits this long for the topic's backlog. The rest is read while the server answers. */
const START_WAIT_MS = 5000;
/** Past so many records, more of them will not settle the definition. */
const MOST_HELD = 1000;
const TOMBSTONE = new Rejection('bad_row', 'the record has no value, and events have no "id" by which to remove one');

function startOf({ given: { kafka, retention, clock }, latest }: StoredDataset): KafkaLogOptions['from'] {
  const from = kafka?.from;
  if (from === 'latest') return latest ? new Map(latest) : from;
  if (from !== undefined) return from === 'earliest' || typeof from === 'number' ? from : parseInstant(from);
  // On the event clock, the horizon is not known until the topic has been read.
  const age = typeof retention === 'object' && clock !== 'event' ? retention.age : undefined;
  return age === undefined ? 'earliest' : Date.now() - parseSpan(age);
}

/** A data set in a Kafka topic, whose records are events as their producers wrote them. */
export class KafkaDataset extends Dataset {
  /** The first records, until the definition has been inferred from them. */
  private held: IntakeRow[] = [];
  /** Records were passed over for want of a definition, so the topic must be read again once there is one. */
  private hasSkipped = false;

  async start(): Promise<void> {
    const { progress, closing } = this;
    await progress.until(
      () => progress.shareRead === 1 || progress.problem !== undefined,
      closing.signal,
      START_WAIT_MS,
    );
  }

  override async ingest(rows: Rows): Promise<IngestReport> {
    if (!this.stored.given.kafka?.write) {
      const message = `data set ${quote(this.name)} only reads its Kafka topic: produce to it, or set "kafka.write"`;
      throw new HullstreamError('read_only', message);
    }
    if (this.hasSkipped) throw new HullstreamError('needs_setting', this.stored.failure ?? 'the definition is missing');
    return super.ingest(rows);
  }

  protected openLog(reader: Reader): Log {
    const { kafka: cluster } = this.context;
    const topic = this.stored.given.kafka?.topic;
    if (!cluster || topic === undefined) {
      const message = `data set ${quote(this.name)} reads a Kafka topic, and the server has no "kafka.brokers" (--kafka)`;
      throw new HullstreamError('bad_definition', message);
    }
    const onLatest: KafkaLogOptions['onLatest'] = (offsets) => this.save({ latest: [...offsets] });
    return new KafkaLog({ cluster, topic, from: startOf(this.stored), onLatest }, reader);
  }

  /** It never takes a turn in the queue, since a task there may be waiting for the log to close. */
  protected async read(entries: LogEntry[]): Promise<void> {
    if (this.hasSkipped) return;
    const { limits } = this.context;
    const rows = this.held.concat(
      entries.map(({ partition, offset, loggedAt, value }) =>
        Object.assign(sourceRow(offset + 1, value ? parseRecord(value, limits) : TOMBSTONE), { partition, loggedAt }),
      ),
    );
    if (!this.stored.resolved) {
      try {
        await this.learn(await this.inferFrom(() => [rows]));
      } catch (error) {
        if (!(error instanceof HullstreamError) || error.code !== 'needs_setting') throw error;
        this.hasSkipped = rows.length > MOST_HELD;
        this.held = this.hasSkipped ? [] : rows;
        return;
      }
    }
    const intake = this.currentIntake();
    const sorted = intake.take(rows);
    await this.learn(intake.resolved);
    this.held = [];
    await this.apply(sorted, rows.length);
  }

  protected encode({ accepted, rejections }: Sorted): Uint8Array[] {
    // Bad rows stay out of the user's topic, so they are counted here.
    this.contents.rejections.merge(rejections);
    return accepted.map(({ record }) => Buffer.from(JSON.stringify(record)));
  }

  /** Reads the topic again if it would now give other events, as a restart would. */
  protected override async afterChange(before: StoredDataset): Promise<void> {
    if (before.resolved && fieldsOf(before).length === fieldsOf(this.stored).length) return;
    await this.reopen(() => {
      this.held = [];
      this.hasSkipped = false;
    });
  }
}
