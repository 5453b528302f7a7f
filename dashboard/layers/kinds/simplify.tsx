import type { VNode } from 'preact';
import type { Simplify } from '../../../client-sdk/index.ts';
import { formatLength } from '../../format/numbers.ts';
import { Checkbox, Select, Slider } from '../../ui/fields.tsx';
import type { ControlsProps } from '../kind.ts';
import { lengthStops, roundLength } from '../lengths.ts';

/** The last stands for no limit. */
const BUDGETS = [6, 8, 10, 12, 16, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300, 500, Infinity];
const ORIENTATIONS = { any: undefined, four: 4, eight: 8 } as const;

/** A query from a link may say it with `lambda`, or leave it to the server. */
function scaleOf({ scale, lambda, maxEdges, maxBends }: Simplify): number | undefined {
  if (lambda !== undefined) return lambda / (1 - lambda);
  return scale ?? ((maxEdges ?? maxBends) ? 0 : undefined);
}

export function SimplifyControls({
  spec: { simplify },
  survey,
  change,
}: ControlsProps<{ simplify?: Simplify }>): VNode {
  const firstScale = roundLength(survey.size / 100, survey);
  const toggle = (
    <Checkbox
      label="Simplify"
      value={simplify !== undefined}
      onChange={(isOn) => change({ simplify: isOn ? { scale: firstScale } : undefined })}
    />
  );
  if (!simplify) return toggle;
  const amend = (changes: Simplify): void => change({ simplify: { ...simplify, ...changes } });
  const scale = scaleOf(simplify);
  const budget = simplify.maxBends === undefined ? 'maxEdges' : 'maxBends';
  const formatScale = (length: number): string => {
    if (scale === undefined) return 'Automatic';
    return length === Infinity ? 'Any size' : formatLength(length, survey.isPlanar);
  };
  return (
    <>
      {toggle}
      <Slider
        label="Fill bays up to"
        value={scale ?? firstScale}
        stops={[0, ...lengthStops(survey)]}
        format={formatScale}
        onChange={(length) => amend({ scale: length, lambda: undefined })}
      />
      <Slider
        label={budget === 'maxEdges' ? 'Most edges in a region' : 'Most bends in a region'}
        value={simplify[budget] ?? Infinity}
        stops={BUDGETS}
        format={(most) => (most === Infinity ? 'No limit' : String(most))}
        onChange={(most) => amend({ [budget]: most === Infinity ? undefined : most })}
      />
      <Select
        label="Favour edges that run"
        value={simplify.orientations === undefined ? 'any' : simplify.orientations === 4 ? 'four' : 'eight'}
        options={[
          ['any', 'In any direction'],
          ['four', 'In 4 directions'],
          ['eight', 'In 8 directions'],
        ]}
        onChange={(choice) => amend({ orientations: ORIENTATIONS[choice] })}
      />
      <Checkbox label="Close bays into holes" value={simplify.holes ?? false} onChange={(holes) => amend({ holes })} />
    </>
  );
}
