import { ChevronDown } from 'lucide-preact';
import type { VNode } from 'preact';
import type { TimeWindow } from '../../client-sdk/index.ts';
import { EVERYTHING, type Range } from '../charts/ranges.ts';
import { formatSpan, ROUND_SPANS, SECOND, writeSpan } from '../format/time.ts';
import { announce } from '../state/notices.ts';
import { MenuItem } from '../ui/button.tsx';
import { TextField } from '../ui/fields.tsx';
import { Popover } from '../ui/popover.tsx';
import { describeWindow, windowOfRange } from './windows.ts';

const SPANS_OFFERED = 6;

interface WindowPickerProps {
  window: TimeWindow | undefined;
  range: Range | undefined;
  /** The time over which the data set has run. */
  whole: Range;
  onChange: (window: TimeWindow | null) => void;
}

/** An open end shows the data's own, which is easier to change than an empty field is to fill. */
const typedForm = (time: number, otherwise: number): string =>
  new Date(Number.isFinite(time) ? time : otherwise).toISOString().slice(0, 19);

/** Names the window, and opens a way to choose or type one. */
export function WindowPicker({ window, range, whole, onChange }: WindowPickerProps): VNode {
  const spans = ROUND_SPANS.filter((span) => span >= SECOND && span < whole[1] - whole[0]).slice(-SPANS_OFFERED);
  const [from, to] = range ?? EVERYTHING;
  const read = (text: string, open: number): number => (text ? Date.parse(`${text}Z`) : open);
  const type = (typed: Range): void => {
    if (typed[0] < typed[1]) onChange(windowOfRange(typed));
    else announce('A window must start before it ends.', 'error');
  };
  return (
    <Popover button={{ label: describeWindow(window, range), after: ChevronDown, tone: 'quiet' }} width={250}>
      {(close) => {
        const choose = (next: TimeWindow | null) => (): void => {
          close();
          onChange(next);
        };
        return (
          <>
            <MenuItem label="All time" current={!window} onClick={choose(null)} />
            {spans.map((span) => (
              <MenuItem
                key={span}
                label={`Last ${formatSpan(span)}`}
                current={window?.last === writeSpan(span)}
                onClick={choose({ last: writeSpan(span) })}
              />
            ))}
            <hr />
            <div class="stack padded">
              <TextField
                label="From (UTC)"
                isTime
                value={typedForm(from, whole[0])}
                onCommit={(text) => type([read(text, -Infinity), to])}
              />
              <TextField
                label="Until (UTC)"
                isTime
                value={typedForm(to, whole[1])}
                onCommit={(text) => type([from, read(text, Infinity)])}
              />
            </div>
          </>
        );
      }}
    </Popover>
  );
}
