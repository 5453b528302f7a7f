import autocannon from 'autocannon';
import type { Recorder } from './recorder.ts';
import { waitUntil } from './schedule.ts';

export interface HttpPlan {
  name: string;
  url: string;
  token: string | undefined;
  /** Requests a second. */
  rate: number;
  /** The JSON of the next POST. */
  body(): unknown;
}

const SECOND_MS = 1000;
const MOST_VOLLEYS = 10;
const TIMEOUT_SECONDS = 30;

/** So many connections, each of which sends a request at the same point of every second. */
async function volleys(plan: HttpPlan, connections: number, recorder: Recorder): Promise<void> {
  const { name, url, token } = plan;
  const { end, signal } = recorder.period;
  const series = recorder.series(name);
  const waitingSince = new Map<object, number>();
  // A connection that waits misses its turns. They count as if they had been answered with the request that it awaits.
  const recordSince = (sent: number, record: (due: number) => void): void => {
    for (let due = sent; due <= Math.min(end, performance.now()); due += SECOND_MS) record(due);
  };
  const options: autocannon.Options = {
    url,
    connections,
    connectionRate: 1,
    maxConnectionRequests: Math.ceil((end - performance.now()) / SECOND_MS),
    duration: (end - performance.now()) / SECOND_MS + TIMEOUT_SECONDS,
    timeout: TIMEOUT_SECONDS,
    sampleInt: 100,
    // It would try a dead server again and again without a pause.
    bailout: connections,
    method: 'POST',
    headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
    requests: [{ setupRequest: (request) => ({ ...request, body: JSON.stringify(plan.body()) }) }],
    setupClient: (client) => {
      // The typings lack this event.
      (client as NodeJS.EventEmitter).on('request', () => waitingSince.set(client, performance.now()));
      client.on('response', (status) => {
        const now = performance.now();
        recordSince(waitingSince.get(client) ?? now, (due) => series.record(due, now));
        waitingSince.delete(client);
        if (status >= 300) recorder.fail(name, `the server answered ${status}`);
      });
    },
  };
  await new Promise<void>((resolve, reject) => {
    const instance = autocannon(options, (error: Error | null) => (error ? reject(error) : resolve()));
    instance.on('reqError', (error) => recorder.fail(name, error));
    instance.on('tick', () => {
      if (signal?.aborted || (performance.now() >= end && waitingSince.size === 0)) instance.stop();
    });
  });
  // A request that an early stop cut off is not the server's failure.
  if (signal?.aborted) return;
  for (const sent of waitingSince.values()) recordSince(sent, (due) => series.giveUp(due, performance.now()));
}

/** autocannon sends a second's requests all at its start, so several of it are set off in turn through the first second. */
export async function runHttp(plan: HttpPlan, recorder: Recorder): Promise<void> {
  const { start, signal } = recorder.period;
  const count = Math.min(plan.rate, MOST_VOLLEYS);
  const runs = Array.from({ length: count }, async (_, i) => {
    await waitUntil(start + (SECOND_MS * i) / count, signal);
    if (!signal?.aborted) await volleys(plan, Math.ceil((plan.rate - i) / count), recorder);
  });
  await Promise.all(runs);
}
