import { Maximize2, Pause, Play, Radio, X, ZoomIn, ZoomOut } from 'lucide-preact';
import type { VNode } from 'preact';
import type { HistogramSpec, RangeBin, TimeWindow } from '../../client-sdk/index.ts';
import { Brush } from '../charts/brush.tsx';
import { visiblePart, type Range } from '../charts/ranges.ts';
import { formatTime, readSpan, roundSpanBelow, SECOND, writeSpan } from '../format/time.ts';
import { NameTag, useHolder } from '../room/badges.tsx';
import { useResult, useWorkspace } from '../state/context.ts';
import { timelineOf, type Named } from '../state/queries.ts';
import { Button } from '../ui/button.tsx';
import { Select } from '../ui/fields.tsx';
import { Track, type ViewChange } from './track.tsx';
import { usePlayer } from './use-player.ts';
import { WindowPicker } from './window-picker.tsx';
import { draggedWindow, moveView, rangeOfWindow, stepFor } from './windows.ts';
import './timeline.css';

const SPEEDS = [0.25, 0.5, 1, 2, 4].map((speed) => [String(speed), `${speed}×`] as const);

function Controls({ name, spec, bins }: Named<HistogramSpec> & { bins: RangeBin[] }): VNode {
  const workspace = useWorkspace();
  const holder = useHolder('window');
  const { window } = workspace.query.value;
  const { window: answered, newestEvent } = workspace.summary.value;
  const binned: Range = [bins[0].from, bins[bins.length - 1].to];
  const oldest = workspace.status.value.time?.from ?? binned[0];
  const whole: Range = spec.range ? [oldest, (newestEvent ?? oldest) + 1] : binned;
  const [viewFrom, viewTo] = spec.range ?? [];
  const domain: Range = typeof viewFrom === 'number' && typeof viewTo === 'number' ? [viewFrom, viewTo] : binned;
  const range = rangeOfWindow(window, answered);
  const step = stepFor(domain);
  const player = usePlayer(domain, range);

  const isLive = window?.last !== undefined;
  const answeredLast = workspace.session.value.query.window?.last;
  const clock = isLive && answeredLast && answered.from !== null ? answered.from + readSpan(answeredLast) : undefined;
  const [from, to] = visiblePart(range ?? domain, domain);
  const setWindow = (next: TimeWindow | null): void => {
    player.setPlaying(false);
    workspace.update({ window: next });
  };
  const setView = (view: Range | undefined): void => workspace.update({ layers: { [name]: { ...spec, range: view } } });
  const onView = (change: ViewChange): void => setView(moveView(domain, whole, { about: (from + to) / 2, ...change }));
  const toggleLive = (): void => {
    if (isLive) return setWindow({ from: Math.floor(from / step) * step, to: Math.ceil((clock ?? to) / step) * step });
    if (spec.range) setView(undefined);
    setWindow({ last: writeSpan(roundSpanBelow(Math.max(SECOND, range ? to - from : (to - from) / 5))) });
  };

  return (
    <>
      <div class="timeline-controls row">
        <Button
          icon={player.isPlaying ? Pause : Play}
          label={player.isPlaying ? 'Pause' : 'Play'}
          tone="plain"
          iconOnly
          onClick={() => player.setPlaying(!player.isPlaying)}
        />
        <span class="wide-only">
          <Select
            label="Speed"
            bare
            value={String(player.speed)}
            options={SPEEDS}
            onChange={(it) => player.setSpeed(+it)}
          />
        </span>
        <span class="window-picker row">
          <WindowPicker window={window} range={range} whole={whole} onChange={setWindow} />
        </span>
        {window && <Button icon={X} label="Clear the time window" iconOnly small onClick={() => setWindow(null)} />}
        {holder && <NameTag person={holder} />}
        <span class="grow" />
        <span class="muted wide-only">UTC</span>
        <span class="timeline-zoom">
          <Button icon={ZoomIn} label="Zoom the timeline in" iconOnly onClick={() => onView({ factor: 0.5 })} />
          <Button
            icon={ZoomOut}
            label="Zoom the timeline out"
            iconOnly
            disabled={!spec.range}
            onClick={() => onView({ factor: 2 })}
          />
          <Button
            icon={Maximize2}
            label="Show the whole timeline"
            iconOnly
            disabled={!spec.range}
            onClick={() => setView(undefined)}
          />
        </span>
        <Button icon={Radio} label="Follow live" collapses pressed={isLive} onClick={toggleLive} />
      </div>
      <Track bins={bins} domain={domain} range={range} isZoomed={spec.range !== undefined} onView={onView}>
        <Brush
          label="Time"
          control="window"
          domain={domain}
          step={step}
          range={range}
          format={(time) => formatTime(Math.round(time))}
          onChange={(next, grip) => setWindow(draggedWindow(next, grip, clock, step))}
          onClick={() => setWindow(null)}
          onClear={() => setWindow(null)}
        />
      </Track>
    </>
  );
}

export function Timeline(): VNode {
  const { query, status } = useWorkspace();
  const { time } = status.value;
  const layer = timelineOf(query.value);
  const result = useResult(layer?.name ?? '');
  const bins = result && 'bins' in result ? (result.bins as RangeBin[]) : [];
  if (time && time.from === time.to && !query.value.window) {
    return <p class="timeline instant muted">Every event has the same time: {formatTime(time.from)} UTC</p>;
  }
  return (
    <section class="timeline" aria-label="Timeline">
      {layer && bins.length > 0 && <Controls {...layer} bins={bins} />}
    </section>
  );
}
