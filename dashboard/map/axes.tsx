import { ticks } from 'd3-array';
import type { MultiLineString } from 'geojson';
import type { GeoJSONSource } from 'maplibre-gl';
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { formatShort } from '../format/numbers.ts';
import { GRID_SOURCE } from './base-style.ts';
import { useRedrawOnMove, type StageProps } from './use-map-event.ts';

const PIXELS_APART = 110;

/** Graph paper under a planar data set, and its x and y along the edges. */
export function Axes({ stage }: StageProps): VNode {
  useRedrawOnMove(stage);
  const [left, bottom, right, top] = stage.view;
  const [width, height] = [right - left, top - bottom];
  // The same count over the same length on both axes makes the paper's cells square.
  const reach = Math.max(width, height);
  const count = (4 * Math.max(...stage.middle)) / PIXELS_APART;
  const around = (middle: number): number[] => ticks(middle - reach, middle + reach, count);
  const [xs, ys] = [around(left + width / 2), around(bottom + height / 2)];

  useEffect(() => {
    const { toMap } = stage.ground;
    const coordinates = [
      ...xs.map((x) => [ys[0], ys[ys.length - 1]].map((y) => toMap([x, y]))),
      ...ys.map((y) => [xs[0], xs[xs.length - 1]].map((x) => toMap([x, y]))),
    ];
    const lines: MultiLineString = { type: 'MultiLineString', coordinates };
    void stage.map.getSource<GeoJSONSource>(GRID_SOURCE)?.setData(lines);
  }, [stage, xs.join(), ys.join()]);

  return (
    <div class="axes" aria-hidden="true">
      {xs.map((x) => (
        <span key={`x${x}`} style={{ left: `${stage.pixelOf([x, top])[0]}px`, top: 0 }}>
          {formatShort(x)}
        </span>
      ))}
      {ys.map((y) => (
        <span key={`y${y}`} style={{ top: `${stage.pixelOf([left, y])[1]}px`, left: 0 }}>
          {formatShort(y)}
        </span>
      ))}
    </div>
  );
}
