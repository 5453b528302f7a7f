import { HullstreamError } from '../../protocol/errors.ts';
import type { Field, StoredEvent } from '../core/store/store.ts';
import { NO_DIAGNOSTICS, type BatchEvent } from './batch.ts';
import { EmbeddedDataset } from './embedded.ts';
import { EventFile } from './file.ts';
import { addToReport, emptyReport } from './intake.ts';
import { logOutcome } from './outcome.ts';
import { fastClock, play } from './play.ts';
import { Rejections } from './rejections.ts';
import { fieldsOf } from './stored.ts';

/** A file's events in time order. */
export interface Recording {
  fields: readonly Field[];
  events: readonly StoredEvent[];
}

/** A data set that is never stored, and to which events are played as their time comes. */
export class ReplayDataset extends EmbeddedDataset {
  /** Aborts when the data set is dropped or the server closes. */
  get signal(): AbortSignal {
    return this.closing.signal;
  }

  /** Reads the data set's file. Its bad rows are counted at once, and none of its events is played yet. */
  record(): Promise<Recording> {
    return this.queue.run(async () => {
      const { given } = this.stored;
      const file = await EventFile.open(given.file ?? '', this.context.limits, { given, signal: this.signal });
      const resolved = await file.infer(given);
      if (resolved.definition.time === null) {
        throw new HullstreamError('needs_setting', `${file.path} has no times to replay it by. Set "time" (--time).`);
      }
      await this.learn(resolved);
      const intake = this.currentIntake();
      const [report, rejections] = [emptyReport(), new Rejections()];
      const events: BatchEvent[] = [];
      const deletedAt = new Map<string, number>();
      for await (const rows of file.rows()) {
        const sorted = intake.take(rows);
        for (const event of sorted.events) events.push(event);
        for (const { id, offset } of sorted.deletions ?? []) deletedAt.set(id, offset);
        addToReport(report, sorted.events.length, sorted.errors);
        rejections.merge(sorted.rejections);
        await this.log.append(this.encode({ ...sorted, events: [], deletions: [] }));
      }
      await this.learn(intake.resolved);
      logOutcome(this.logger, `read ${file.path}`, events.length, rejections.summary().counts, report.errors);
      // A deletion has no time at which to be played, so what it removes is left out.
      const standing = events.filter(
        ({ revision }) => !revision || revision.offset > (deletedAt.get(revision.id) ?? -1),
      );
      return { fields: fieldsOf(this.stored), events: standing.sort((a, b) => a.time - b.time) };
    });
  }

  /** Resolves once the events are visible. */
  async add({ fields, events }: Recording): Promise<void> {
    const { log } = this;
    await this.writer.hasRead(log, await log.append(this.encode({ ...NO_DIAGNOSTICS, fields, events })));
  }

  /** Adds each event when its time comes, on a clock that starts at the first. Resolves after the last. */
  async play({ fields, events }: Recording, speed: number): Promise<void> {
    const now = fastClock(events.at(0)?.time ?? 0, speed);
    for await (const due of play(events, { now, signal: this.signal })) await this.add({ fields, events: due });
  }

  /** Takes back the events from `time` on, and sets the clock back with them, so that they can be played again. */
  rewind(time: number): Promise<void> {
    return this.maintenance.turns.run(() => {
      const { store } = this;
      const timeline = store.timeline();
      store.remove(timeline.rows.subarray(timeline.positionOf(time), timeline.length));
      store.eventClock = store.newestTime;
      this.changed();
    });
  }

  /** Lets `feeding` run on in the background. Being cut off by a close is no failure. */
  supervise(feeding: Promise<void>): void {
    feeding.catch((error: unknown) => {
      if (!this.signal.aborted) this.logger.error({ err: error }, 'the replay has stopped');
    });
  }
}
