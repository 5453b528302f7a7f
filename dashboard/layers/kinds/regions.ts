import { least } from 'd3-array';
import type { ExpressionSpecification } from 'maplibre-gl';
import type { LayerResult } from '../../../client-sdk/index.ts';
import { counted, formatArea, formatLength, formatRough } from '../../format/numbers.ts';
import { only } from '../../map/sources.ts';
import type { Survey } from '../../survey/survey.ts';
import type { Drawing, Legend, Look, Mark, Properties, Tip } from '../kind.ts';
import { colorOf, shadesOf, type Hue } from '../palette.ts';

// What the layers that give regions and outliers have in common. `members` are the ascending radii, ratios or lengths
// of a nested family; with fewer than two there is one shape.

const TITLES: Record<string, string> = { region: 'Region', outliers: 'Outlier', bridges: 'Bridge', edges: 'Edge' };

const memberOf = ({ radius, ratio, length }: Properties): number => Number(radius ?? ratio ?? length ?? 0);
/** A feature with none is left from before the shapes were nested, and is drawn as the outermost. */
const MEMBER: ExpressionSpecification = ['number', ['get', 'radius'], ['get', 'ratio'], ['get', 'length'], 1e30];

/** Goes by the nearest member, since during a drag the features are a step behind the settings. */
function byMember(members: readonly number[], values: string[]): ExpressionSpecification {
  const steps = members.slice(1).flatMap((member, i) => [(members[i] + member) / 2, values[i + 1]]);
  return ['step', MEMBER, values[0], ...steps];
}

export function drawRegions(hues: readonly Hue[], look: Look, members: readonly number[] = []): Drawing[] {
  const color = colorOf(hues, look);
  const isNested = members.length > 1;
  const shade = isNested ? byMember(members, shadesOf(hues, members.length, look)) : color;
  // The inner shapes' outliers lie in the outer bands, where they would only be noise.
  const isOutermost = isNested
    ? (['>=', MEMBER, (members[members.length - 2] + members[members.length - 1]) / 2] as ExpressionSpecification)
    : true;
  const innermostOnTop: ExpressionSpecification = ['-', MEMBER];
  const layout = { 'line-join': 'round', 'line-sort-key': innermostOnTop } as const;
  return [
    {
      id: 'fill',
      type: 'fill',
      filter: only('region'),
      layout: { 'fill-sort-key': innermostOnTop },
      // Bands are made translucent as a whole, so that each keeps its own shade however many lie under it.
      paint: {
        'fill-color': shade,
        'fill-opacity': look.isOverlay ? 0 : isNested ? 1 : 0.16,
        'fill-layer-opacity': isNested && !look.isOverlay ? 0.76 : 1,
        'fill-antialias': false,
      },
    },
    {
      id: 'edges',
      type: 'line',
      filter: only('edges'),
      layout,
      paint: { 'line-color': shade, 'line-width': 0.7, 'line-opacity': 0.55 },
    },
    {
      id: 'edge',
      type: 'line',
      filter: only('region'),
      layout,
      paint: { 'line-color': shade, 'line-width': isNested && !look.isOverlay ? 0.6 : 1.4 },
    },
    { id: 'bridges', type: 'line', filter: only('bridges'), paint: { 'line-color': shade, 'line-opacity': 0.7 } },
    {
      id: 'outliers',
      type: 'circle',
      filter: ['all', only('outliers'), isOutermost],
      paint: { 'circle-color': color, 'circle-radius': 1.6, 'circle-opacity': 0.75 },
    },
  ];
}

interface LegendExtras {
  /** The members' names, if there are several. */
  bands?: string[];
  /** What its lines are called, if it has any. */
  line?: string;
  hasOutliers?: boolean;
}

export function regionLegend(
  phrases: (string | false | undefined)[],
  hues: readonly Hue[],
  look: Look,
  { bands = [], line, hasOutliers = true }: LegendExtras = {},
): Legend {
  const color = colorOf(hues, look);
  const isNested = bands.length > 1;
  const marks: Mark[] = isNested ? [] : [{ shape: 'area', color, label: 'Region' }];
  if (hasOutliers) marks.push({ shape: 'dot', color, label: 'Outlier' });
  if (line !== undefined) marks.push({ shape: 'line', color, label: line });
  const ramp = shadesOf(hues, bands.length, look).map((shade, i) => ({ color: shade, label: bands[i] }));
  return { title: phrases.filter(Boolean).join(', '), ...(isNested && { ramp }), ...(marks.length > 0 && { marks }) };
}

/** Of a family, it counts every shape's regions, and the outliers that are drawn. */
export function countRegions(result: LayerResult, members: readonly number[] = []): string {
  let [regions, outliers] = [0, 0];
  for (const { properties, geometry } of 'features' in result ? result.features : []) {
    const isOutermost = members.length < 2 || memberOf({ ...properties }) === members.at(-1);
    if (properties.kind === 'region') regions++;
    else if (geometry.type === 'MultiPoint' && isOutermost) outliers = geometry.coordinates.length;
  }
  return `${counted(regions, 'region')}, ${counted(outliers, 'outlier')}`;
}

/** An outlier, else the innermost region, else a line. */
export function pickRegion(hits: Properties[]): Properties {
  const regions = hits.filter(({ kind }) => kind === 'region');
  return hits.find(({ kind }) => kind === 'outliers') ?? least(regions, memberOf) ?? hits[0];
}

export function regionTip(
  { kind, area, radius, ratio, length }: Properties,
  _spec: unknown,
  { isPlanar }: Survey,
): Tip {
  const facts: Tip['facts'] = [];
  if (typeof radius === 'number') facts.push(['Radius', formatLength(radius, isPlanar)]);
  if (typeof ratio === 'number') facts.push(['Looseness', formatRough(ratio)]);
  if (typeof length === 'number') facts.push(['Edge length', formatLength(length, isPlanar)]);
  if (typeof area === 'number') facts.push(['Area', formatArea(area, isPlanar)]);
  return { title: TITLES[String(kind)], facts };
}
