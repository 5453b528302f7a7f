import type { Pair } from '../projection.ts';
import type { RegionFeature } from '../results.ts';
import { cutPolygon, meetsFrame } from './cut.ts';
import type { Drawing } from './drawing.ts';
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

function outlineOf(walk: Walk, drawing: Drawing): Outline {
  const { ends } = drawing.boundary.graph;
  const { isPlanar } = drawing.chart;
  const rings = new Array<Pair[]>(walk.rings.length);
  const outline: Outline = { rings, needsCut: false, groundArea: 0, roughArea: 0, lowBits: 0 };
  for (let i = 0; i < rings.length; i++) {
    const ring = walk.rings[i];
    const line = (rings[i] = new Array<Pair>(ring.length + 1));
    let length = 0;
    for (const edge of ring) {
      const sum = ends[4 * edge] + ends[4 * edge + 2];
      const rise = ends[4 * edge + 3] - ends[4 * edge + 1];
      outline.roughArea += sum * rise;
      outline.lowBits = (outline.lowBits + Math.imul(sum, rise)) | 0;
      line[length++] = drawing.start(edge);
      if (isPlanar) continue;
      outline.groundArea += drawing.groundAreas[edge];
      for (const position of drawing.between[edge] as Pair[]) line[length++] = position;
    }
    line[length] = line[0];
    outline.needsCut ||= !isPlanar && meetsFrame(line, i === 0 && walk.shell === walk);
  }
  return outline;
}

export function regionFeature(shell: Walk, drawing: Drawing): RegionFeature {
  const { chart } = drawing;
  let { rings, needsCut, groundArea, roughArea, lowBits } = (shell.outline ??= outlineOf(shell, drawing));
  if (shell.holes) {
    rings = rings.slice();
    for (const hole of shell.holes) {
      const outline = (hole.outline ??= outlineOf(hole, drawing));
      for (const ring of outline.rings) rings.push(ring);
      needsCut ||= outline.needsCut;
      groundArea += outline.groundArea;
      roughArea += outline.roughArea;
      lowBits = (lowBits + outline.lowBits) | 0;
    }
  }
  // The rough sum is off by less than 2³¹, so the low bits say by how much.
  const planeArea = (roughArea + ((lowBits - (roughArea | 0)) | 0)) / 2 / chart.stepsPerUnit ** 2;
  const { ends } = drawing.boundary.graph;
  const at = 4 * shell.rings[0][0];
  return {
    type: 'Feature',
    id: `region:${[ends[at] | 0, ends[at + 1] | 0, ends[at + 2] | 0, ends[at + 3] | 0].join()}`,
    properties: { kind: 'region', area: chart.isPlanar ? planeArea : Math.max(groundArea, 0), planeArea },
    geometry: needsCut ? cutPolygon(rings) : { type: 'Polygon', coordinates: rings },
  };
}
