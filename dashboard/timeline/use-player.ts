import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Range } from '../charts/ranges.ts';
import { clamp } from '../format/numbers.ts';
import { roundSpanBelow } from '../format/time.ts';
import { useHolder } from '../room/badges.tsx';
import { useWorkspace } from '../state/context.ts';
import { playedRange } from './windows.ts';

/** How long a window takes to cross the axis at normal speed. */
const CROSSING_MS = 30_000;
/** After a pause in drawing, as in a hidden tab, it goes on from where it was. */
const LONGEST_STEP_MS = 250;

export interface Player {
  isPlaying: boolean;
  speed: number;
  setPlaying: (isPlaying: boolean) => void;
  setSpeed: (speed: number) => void;
}

/** Slides the window along the axis, and stops at its end. Without a window, it starts with a tenth. */
export function usePlayer(domain: Range, range: Range | undefined): Player {
  const workspace = useWorkspace();
  const [isPlaying, setPlaying] = useState(false);
  const [speed, setSpeed] = useState(1);
  const latest = useRef({ domain, speed });
  latest.current = { domain, speed };
  const isTakenOver = useHolder('window') !== undefined;
  useEffect(() => setPlaying((was) => was && !isTakenOver), [isTakenOver]);

  // A layout effect ends before the next animation frame, which would overwrite the window that stopped it.
  useLayoutEffect(() => {
    if (!isPlaying) return undefined;
    const length = domain[1] - domain[0];
    const [from, to] = range ?? [-Infinity, Infinity];
    const span = to - from < 0.9 * length ? to - from : roundSpanBelow(length / 10);
    const start = clamp((from - domain[0]) / (length - span), 0, 1);
    let share = start > 0.98 ? 0 : start;
    let before = performance.now();
    let played: number | undefined;
    let request = requestAnimationFrame(function advance() {
      const now = performance.now();
      share += (Math.min(now - before, LONGEST_STEP_MS) * latest.current.speed) / CROSSING_MS;
      before = now;
      const [first, last] = playedRange(latest.current.domain, span, Math.min(share, 1));
      const isLive = workspace.state.peek() === 'live';
      if (first !== played && isLive) workspace.update({ window: { from: (played = first), to: last } });
      if (share < 1 && isLive) request = requestAnimationFrame(advance);
      else setPlaying(false);
    });
    const letGo = workspace.company.hold('window');
    return () => {
      cancelAnimationFrame(request);
      letGo();
    };
  }, [isPlaying]);

  return { isPlaying, speed, setPlaying, setSpeed };
}
