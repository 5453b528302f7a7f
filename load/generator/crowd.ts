import type { Patch, Query } from '../../client-sdk/index.ts';
import type { Batch } from './producer.ts';
import type { Recorder } from './recorder.ts';
import { rounded, type CrowdReport } from './report.ts';
import { onSchedule } from './schedule.ts';
import type { Subscribe } from './subscriber.ts';
import { User, type Step } from './user.ts';

/** Users who behave alike, in parties: one user alone, or the members of a room. */
export interface CrowdPlan {
  name: string;
  parties: number;
  /** Each party shares a room whose name starts so. */
  rooms?: { prefix: string; size: number };
  query(party: number): Query;
  /** The first user of each party sends so many patches a second. Steps count from 1. */
  drag?: { rate: number; patch(party: number, step: number): Patch };
}

/** Few enough for a listening socket's backlog. */
const JOINING_AT_ONCE = 50;
const JOIN_WITHIN_MS = 60_000;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

export class Crowd {
  readonly plan: CrowdPlan;
  /** Party by party. */
  readonly users: User[] = [];
  private readonly partySize: number;
  private readonly stepsTaken: number[];
  private recorder: Recorder | undefined;

  constructor(plan: CrowdPlan) {
    this.plan = plan;
    this.partySize = plan.rooms?.size ?? 1;
    this.stepsTaken = new Array<number>(plan.parties).fill(0);
  }

  get frames(): number {
    return sum(this.users.map(({ frames }) => frames));
  }

  /** After a failure nobody is still joining, so `close` reaches all who did. */
  async join(subscribe: Subscribe, signal?: AbortSignal): Promise<void> {
    const size = this.plan.parties * this.partySize;
    const failures: unknown[] = [];
    let next = 0;
    const admit = async (): Promise<void> => {
      while (next < size && failures.length === 0) {
        await this.add(next++, subscribe, signal).catch((error: unknown) => failures.push(error));
      }
    };
    await Promise.all(Array.from({ length: JOINING_AT_ONCE }, admit));
    if (failures.length > 0) throw failures[0];
  }

  /** Resolves when its last patch has been sent. */
  async run(recorder: Recorder, batches: readonly Batch[]): Promise<void> {
    const { name, parties, drag } = this.plan;
    const eventLatency = recorder.series(`${name}: produce to frame`);
    const stepLatency = recorder.series(`${name}: patch to frame`);
    this.recorder = recorder;
    const drags = Array.from({ length: parties }, async (_, party) => {
      const steps: Step[] = [];
      const members = this.users.slice(party * this.partySize, (party + 1) * this.partySize);
      members.forEach((user, i) =>
        user.begin({ recorder, batches, steps, isLeader: i === 0, eventLatency, stepLatency }),
      );
      if (!drag) return;
      const send = (due: number): void => {
        const step = { due, patch: drag.patch(party, ++this.stepsTaken[party]) };
        members[0].lead(step, steps.push(step) - 1).catch((error: unknown) => recorder.fail(name, error));
      };
      await onSchedule(recorder.period, drag.rate, send, party / parties);
    });
    await Promise.all(drags);
  }

  end(seconds: number): CrowdReport {
    for (const user of this.users) user.end();
    const frames = this.users.map(({ measuredFrames }) => measuredFrames);
    const least = frames.reduce((a, b) => Math.min(a, b));
    return {
      clients: frames.length,
      framesPerSecond: { mean: rounded(sum(frames) / frames.length / seconds), least: rounded(least / seconds) },
      bytesPerFrame: Math.round(sum(this.users.map(({ measuredBytes }) => measuredBytes)) / Math.max(1, sum(frames))),
    };
  }

  close(): void {
    this.users.forEach(({ subscriber }) => subscriber.close());
  }

  private async add(index: number, subscribe: Subscribe, signal: AbortSignal | undefined): Promise<void> {
    const { name, rooms } = this.plan;
    const party = Math.floor(index / this.partySize);
    const overdue = AbortSignal.timeout(JOIN_WITHIN_MS);
    let user: User | undefined = undefined;
    const subscriber = await subscribe({
      query: this.plan.query(party),
      room: rooms && `${rooms.prefix}-${party}`,
      signal: signal ? AbortSignal.any([signal, overdue]) : overdue,
      onFrame: (bytes) => user?.onFrame(bytes),
      onError: (error) => this.recorder?.fail(name, error),
    });
    this.users[index] = user = new User(subscriber);
  }
}
