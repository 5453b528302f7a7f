import { TriangleAlert } from 'lucide-preact';
import type { VNode } from 'preact';
import type { ShapeNotes, Simplify } from '../../../client-sdk/index.ts';
import { formatCount, formatLength } from '../../format/numbers.ts';
import { Checkbox, Select, Slider } from '../../ui/fields.tsx';
import type { ControlsProps } from '../kind.ts';
import { lengthStops, roundLength } from '../lengths.ts';

interface Simplifiable {
  simplify?: Simplify;
}

const BUDGETS = [3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300, 500];
const FIRST_BUDGET = 30;
const ORIENTATIONS = { any: undefined, four: 4, eight: 8 } as const;

/** A query from a link may say it with `lambda`, or leave it to the server. */
function scaleOf({ scale, lambda, maxEdges, maxBends }: Simplify): number | undefined {
  if (lambda !== undefined) return lambda / (1 - lambda);
  return scale ?? ((maxEdges ?? maxBends) ? 0 : undefined);
}

export function SimplifyControls({ spec: { simplify }, survey, notes, change }: ControlsProps<Simplifiable>): VNode {
  const firstScale = roundLength(survey.size / 50, survey);
  const scale = simplify && scaleOf(simplify);
  const formatScale = (length: number): string => {
    if (scale === undefined) return 'Automatic';
    if (length === 0) return 'None';
    return length === Infinity ? 'Convex' : formatLength(length, survey.isPlanar);
  };
  // JSON has no infinity.
  const setScale = (length: number): void =>
    change({
      simplify: {
        ...simplify,
        ...(length === Infinity ? { scale: undefined, lambda: 1 } : { scale: length, lambda: undefined }),
      },
    });
  return (
    <>
      <Checkbox
        label="Simplify"
        value={simplify !== undefined}
        onChange={(isOn) => change({ simplify: isOn ? { scale: firstScale } : undefined })}
      />
      {simplify && (
        <Slider
          label="Smoothing"
          value={scale ?? firstScale}
          stops={[0, ...lengthStops(survey), Infinity]}
          format={formatScale}
          onChange={setScale}
        />
      )}
      {simplify && notes.spanBounded && (
        <p class="caveat muted" role="status">
          <TriangleAlert size={14} />
          Long shortcuts were not tried on the most intricate regions, so a better outline may exist.
        </p>
      )}
    </>
  );
}

/** For a legend's title. */
export const simplifyPhrase = (simplify: Simplify | undefined, { spanBounded }: ShapeNotes): string | undefined =>
  simplify && (spanBounded ? 'simplified approximately' : 'simplified');

export function simplifyInUse({ simplify = {} }: Simplifiable): (string | false)[] {
  const { maxEdges, maxBends, orientations, holes = false } = simplify;
  return [
    maxEdges !== undefined && `${formatCount(maxEdges)} edges`,
    maxBends !== undefined && `${formatCount(maxBends)} bends`,
    orientations !== undefined && `${orientations} directions`,
    holes && 'holes',
  ];
}

/** The rarer settings of `simplify`, if it is on. */
export function SimplifyOptions({
  spec: { simplify },
  change,
}: Pick<ControlsProps<Simplifiable>, 'spec' | 'change'>): VNode | null {
  if (!simplify) return null;
  const { maxEdges, maxBends, orientations, holes = false } = simplify;
  const amend = (changes: Simplify): void => change({ simplify: { ...simplify, ...changes } });
  const most = maxEdges ?? maxBends;
  const budget = maxBends === undefined ? 'maxEdges' : 'maxBends';
  return (
    <>
      <div class="row">
        <Select
          label="Limit a region’s"
          value={most === undefined ? 'none' : budget}
          options={[
            ['none', 'Nothing'],
            ['maxEdges', 'Edges'],
            ['maxBends', 'Bends'],
          ]}
          onChange={(key) =>
            amend({ maxEdges: undefined, maxBends: undefined, ...(key !== 'none' && { [key]: most ?? FIRST_BUDGET }) })
          }
        />
        <Select
          label="Favour directions"
          value={orientations === undefined ? 'any' : orientations === 4 ? 'four' : 'eight'}
          options={[
            ['any', 'None'],
            ['four', '4'],
            ['eight', '8'],
          ]}
          onChange={(choice) => amend({ orientations: ORIENTATIONS[choice] })}
        />
      </div>
      {most !== undefined && (
        <Slider
          label={budget === 'maxEdges' ? 'Most edges' : 'Most bends'}
          value={most}
          stops={BUDGETS}
          format={formatCount}
          onChange={(count) => amend({ [budget]: count })}
        />
      )}
      <Checkbox label="Close bays into holes" value={holes} onChange={(isOn) => amend({ holes: isOn })} />
    </>
  );
}
