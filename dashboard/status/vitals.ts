import { useComputed, useSignal, useSignalEffect, type ReadonlySignal } from '@preact/signals';
import { useEffect } from 'preact/hooks';
import { useWorkspace } from '../state/context.ts';
import { judgeHealth, type Health } from './health.ts';
import type { Reading } from './meter.ts';

const TICK_MS = 500;

/** The connection's health and the meter's reading, kept current at a pace that can be read. */
export function useVitals(): { health: ReadonlySignal<Health>; reading: ReadonlySignal<Partial<Reading>> } {
  const { meter, session, summary, state, status } = useWorkspace();
  const read = (): Reading => meter.read(performance.now(), session.peek().position);
  const reading = useSignal<Partial<Reading>>({});
  const now = useSignal(Date.now());
  const lostAt = useSignal<number | undefined>(undefined);
  useSignalEffect(() => void (lostAt.value = state.value === 'live' ? undefined : Date.now()));
  useEffect(() => {
    // A rate takes two readings.
    read();
    const timer = setInterval(() => {
      reading.value = read();
      now.value = Date.now();
    }, TICK_MS);
    return () => clearInterval(timer);
  }, [meter]);
  const warnings = useComputed(() => summary.value.warnings);
  const health = useComputed(() =>
    judgeHealth({ now: now.value, lostAt: lostAt.value, status: status.value, warnings: warnings.value }),
  );
  return { health, reading };
}
