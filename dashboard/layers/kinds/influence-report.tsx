import { extent } from 'd3-array';
import { TriangleAlert } from 'lucide-preact';
import type { VNode } from 'preact';
import type { InfluenceResult, InfluenceSpec, PeakFeature } from '../../../client-sdk/index.ts';
import { counted, formatNumber, formatPosition } from '../../format/numbers.ts';
import { sentence } from '../../format/values.ts';
import { useWorkspace } from '../../state/context.ts';
import { Button } from '../../ui/button.tsx';
import type { ReportProps } from '../kind.ts';
import { heatName } from './influence-controls.tsx';
import { cornersOf, peaksOf } from './influence-parts.ts';

const SHOW_MS = 500;
/** A region is shown with this many times its own size round it, and no nearer than this share of the data's extent. */
const [MARGIN, NEAREST] = [4, 1 / 1000];

function Ranking({ peaks, name }: { peaks: PeakFeature[]; name: string }): VNode {
  const { stage, company, survey } = useWorkspace();
  const show = (peak: PeakFeature): void => {
    const corners = cornersOf(peak);
    const [[west = 0, east = 0], [south = 0, north = 0]] = [0, 1].map((axis) => extent(corners, (it) => it[axis]));
    const pad = Math.max(MARGIN * Math.max(east - west, north - south), NEAREST * (survey.view[2] - survey.view[0]));
    company.followedId.value = undefined;
    stage.peek()?.show([west - pad, south - pad, east + pad, north + pad], { duration: SHOW_MS });
  };
  return (
    <div class="field">
      <span class="row muted">
        <span class="grow">Best places</span>
        <span class="clip">{name}</span>
      </span>
      <ol class="ranking" aria-label="Best places">
        {peaks.map((peak) => {
          const { rank, heat } = peak.properties;
          return (
            <li key={rank}>
              <button type="button" class="row" title="Show on the map" onClick={() => show(peak)}>
                <span class="rank">{rank}</span>
                <span class="grow clip muted">{formatPosition(cornersOf(peak)[0], survey.isPlanar)}</span>
                <b>{formatNumber(heat)}</b>
              </button>
            </li>
          );
        })}
      </ol>
    </div>
  );
}

export function InfluenceReport({ result, spec, change }: ReportProps<InfluenceSpec>): VNode {
  const answer = result as InfluenceResult;
  const peaks = peaksOf(answer);
  const { heat, won = 0, note } = answer;
  const isCount = (spec.measure ?? 'count') === 'count';
  return (
    <>
      {note !== undefined && (
        <p class="caveat muted" role="status">
          <TriangleAlert size={14} />
          {sentence(note)}.
        </p>
      )}
      {spec.at && heat !== undefined ? (
        <div class="row chosen-place">
          <p class="grow" role="status">
            The chosen place wins <b>{counted(won, 'client')}</b>
            {!isCount && `. ${heatName(spec)}: ${formatNumber(heat)}`}
          </p>
          <Button label="Clear" small onClick={() => change({ at: undefined })} />
        </div>
      ) : (
        answer.facilities > 0 && <p class="muted">Click the map to see whom a place would win.</p>
      )}
      {peaks.length > 0 && <Ranking peaks={peaks} name={heatName(spec)} />}
    </>
  );
}
