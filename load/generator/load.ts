import { performance } from 'node:perf_hooks';
import { Crowd, type CrowdPlan } from './crowd.ts';
import { runHttp, type HttpPlan } from './http.ts';
import { Producer, type Feed } from './producer.ts';
import { Recorder } from './recorder.ts';
import { rounded, type Measurement, type Second, type Verdict } from './report.ts';
import { waitFor, waitUntil } from './schedule.ts';
import type { Subscribe, Subscriber } from './subscriber.ts';

export interface Scenario {
  subscribe: Subscribe;
  crowds: CrowdPlan[];
  /** It must be the data set's only writer, since clients tell its events by their position in the log. */
  feed?: Feed;
  http?: HttpPlan[];
}

export interface Timing {
  warmUp: number;
  seconds: number;
  /** How long answers may take to come in after the last send. */
  grace?: number;
  /** Ends the run early, with what has been measured by then. */
  signal?: AbortSignal;
}

/** A scenario's clients, connected. */
export class Load {
  private readonly crowds: Crowd[];
  private readonly http: HttpPlan[];
  private readonly producer: Producer | undefined;

  private constructor(crowds: Crowd[], { feed, http = [] }: Scenario) {
    this.crowds = crowds;
    this.http = http;
    const logEnd = this.subscribers.reduce((most, { position }) => Math.max(most, position), 0);
    this.producer = feed && new Producer(feed, logEnd);
  }

  /** Resolves once every client has its first result. The caller must `close` it. */
  static async join(scenario: Scenario, signal?: AbortSignal): Promise<Load> {
    const crowds = scenario.crowds.filter(({ parties }) => parties > 0).map((plan) => new Crowd(plan));
    try {
      for (const crowd of crowds) await crowd.join(scenario.subscribe, signal);
    } catch (error) {
      for (const crowd of crowds) crowd.close();
      throw error;
    }
    return new Load(crowds, scenario);
  }

  get subscribers(): Subscriber[] {
    return this.crowds.flatMap(({ users }) => users.map(({ subscriber }) => subscriber));
  }

  /** It may be run again: drags and events go on from where they were. */
  async run({ warmUp, seconds: planned, grace = 10, signal }: Timing): Promise<Measurement> {
    const { crowds, producer } = this;
    const start = performance.now();
    const from = start + 1000 * warmUp;
    const recorder = new Recorder({ start, from, end: from + 1000 * planned, signal });
    const producing = producer?.run(recorder);
    const dragging = crowds.map((crowd) => crowd.run(recorder, producer?.batches ?? []));
    const requesting = Promise.all(this.http.map((plan) => runHttp(plan, recorder)));
    const [timeline, generatorBusy] = await Promise.all([
      this.sample(recorder),
      busyShare(recorder),
      producing,
      ...dragging,
    ]);
    const seconds = Math.max(0.001, Math.min(planned, (performance.now() - from) / 1000));

    const isDone = (): boolean =>
      !producer?.writing && crowds.every(({ users }) => users.every((user) => user.hasSeenAll));
    await Promise.all([waitFor(isDone, 1000 * grace), requesting]);
    const reports = crowds.map((crowd) => [crowd.plan.name, crowd.end(seconds)] as const);
    const latencies = [...recorder.all].map(([name, series]) => [name, series.summary()] as const);
    return {
      seconds: rounded(seconds),
      crowds: Object.fromEntries(reports),
      latencies: Object.fromEntries(latencies.filter(([, { count }]) => count > 0)),
      produced: rounded((producer?.acknowledged ?? 0) / seconds),
      generatorBusy,
      errors: Object.fromEntries(recorder.errors),
      timeline,
    };
  }

  /** Compares so many clients of each crowd, spread through it, with the HTTP answer. */
  async check(perCrowd: number, onError: (error: unknown) => void): Promise<Record<Verdict, number>> {
    const verdicts = { equal: 0, different: 0, moving: 0, failed: 0 };
    for (const { users } of this.crowds) {
      const count = Math.min(perCrowd, users.length);
      // A server that is gone would make each of them wait in vain.
      for (let i = 0; i < count && verdicts.failed === 0; i++) {
        // Neighbours have different queries, and even strides could meet the same one each time.
        const stride = Math.floor(users.length / count);
        const verdict = await users[i * stride + (i % stride)].subscriber.check?.().catch((error: unknown) => {
          onError(error);
          return 'failed' as const;
        });
        if (verdict) verdicts[verdict]++;
      }
    }
    return verdicts;
  }

  close(): void {
    for (const crowd of this.crowds) crowd.close();
  }

  private async sample({ period, all }: Recorder): Promise<Second[]> {
    const timeline: Second[] = [];
    let before = { time: period.start, frames: this.crowds.map(() => 0) };
    while (before.time < period.end) {
      const whole = Math.floor((before.time - period.start) / 1000) + 1;
      await waitUntil(Math.min(period.end, period.start + 1000 * whole), period.signal);
      if (period.signal?.aborted) break;
      const now = { time: performance.now(), frames: this.crowds.map(({ frames }) => frames) };
      const rates = this.crowds.map(({ plan, users }, i) => {
        const each = (now.frames[i] - before.frames[i]) / users.length;
        return [plan.name, rounded((1000 * each) / (now.time - before.time))] as const;
      });
      const p99 = [...all].flatMap(([name, series]) => {
        const value = series.takeRecentP99();
        return value === undefined ? [] : [[name, value] as const];
      });
      const second = Math.round((now.time - period.from) / 100) / 10;
      timeline.push({ second, framesPerSecond: Object.fromEntries(rates), p99: Object.fromEntries(p99) });
      before = now;
    }
    return timeline;
  }
}

async function busyShare({ period }: Recorder): Promise<number> {
  await waitUntil(period.from, period.signal);
  const before = performance.eventLoopUtilization();
  await waitUntil(period.end, period.signal);
  return rounded(performance.eventLoopUtilization(before).utilization || 0);
}
