import type { Pair } from '../projection.ts';
import type { RegionFeature } from '../results.ts';
import type { Chart } from './chart.ts';
import { cutPolygon, meetsFrame } from './cut.ts';
import type { Walk } from './walk.ts';

/** A walk's rings as exported, and their share of the region's areas. */
export interface Outline {
  readonly rings: Pair[][];
  needsCut: boolean;
  groundArea: number;
  /** Twice the area in square steps, as summed in doubles, and the low 32 bits of the exact sum. */
  roughArea: number;
  lowBits: number;
}

function outlineOf(walk: Walk, chart: Chart): Outline {
  const outline: Outline = { rings: [], needsCut: false, groundArea: 0, roughArea: 0, lowBits: 0 };
  for (const ring of walk.rings) {
    const line: Pair[] = [];
    for (const { a, b, c, d, from, course } of ring) {
      line.push((from.position ??= chart.position(a, b, from.crowding > 0)));
      outline.roughArea += (a + c) * (d - b);
      outline.lowBits = (outline.lowBits + Math.imul(a + c, d - b)) | 0;
      if (!course) continue;
      outline.groundArea += course.groundArea;
      for (const position of course.between) line.push(position);
    }
    line.push(line[0]);
    outline.needsCut ||= !chart.isPlanar && meetsFrame(line, walk.shell === walk && ring === walk.rings[0]);
    outline.rings.push(line);
  }
  return outline;
}

export function regionFeature(shell: Walk, chart: Chart): RegionFeature {
  const coordinates: Pair[][] = [];
  let [needsCut, groundArea, roughArea, lowBits] = [false, 0, 0, 0];
  for (const walk of [shell, ...shell.holes]) {
    const outline = (walk.outline ??= outlineOf(walk, chart));
    for (const ring of outline.rings) coordinates.push(ring);
    needsCut ||= outline.needsCut;
    groundArea += outline.groundArea;
    roughArea += outline.roughArea;
    lowBits = (lowBits + outline.lowBits) | 0;
  }
  // The rough sum is off by less than 2³¹, so the low bits say by how much.
  const planeArea = (roughArea + ((lowBits - (roughArea | 0)) | 0)) / 2 / chart.stepsPerUnit ** 2;
  const { a, b, c, d } = shell.rings[0][0];
  return {
    type: 'Feature',
    id: `region:${a},${b},${c},${d}`,
    properties: { kind: 'region', area: chart.isPlanar ? planeArea : Math.max(groundArea, 0), planeArea },
    geometry: needsCut ? cutPolygon(coordinates) : { type: 'Polygon', coordinates },
  };
}
