import type { VNode } from 'preact';
import { formatBytes, formatCount, formatRough } from '../format/numbers.ts';
import { useWorkspace } from '../state/context.ts';
import { Rejected, Warnings } from './problems.tsx';
import { useVitals } from './vitals.ts';
import './status.css';

function formatRate(rate: number | undefined): string {
  if (rate === undefined) return '';
  if (rate === 0) return 'No new events';
  return `${rate < 10 ? rate.toFixed(1) : formatCount(rate)} events/s`;
}

export function StatusBar(): VNode {
  const status = useWorkspace().status.value;
  const { health, reading } = useVitals();
  const { level, label, detail } = health.value;
  const { eventsPerSecond, bytesPerSecond = 0, frameBytes, latency } = reading.value;
  return (
    <footer class="status-bar" data-level={level}>
      <span class="health" role="status" title={detail}>
        {label}
      </span>
      <span class="clip">{level === 'live' ? formatRate(eventsPerSecond) : detail}</span>
      <Rejected status={status} />
      <Warnings status={status} />
      <span class="grow" />
      <span class="wire" title="From a change of yours to its answer: the median of the last few">
        Latency <b>{latency === undefined ? '–' : `${formatRough(Math.round(latency))} ms`}</b>
      </span>
      <span class="wire wide-only" title="The size of the last frame">
        Frame <b>{frameBytes === undefined ? '–' : formatBytes(frameBytes)}</b>
      </span>
      <span class="wire wide-only" title="Received over the last five seconds">
        Traffic <b>{formatBytes(bytesPerSecond)}/s</b>
      </span>
    </footer>
  );
}
