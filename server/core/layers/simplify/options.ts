import { HullstreamError } from '../../../../protocol/errors.ts';
import type { Simplify } from '../../../../protocol/schemas/layers.ts';
import type { HullOptions } from '../../geometry/shortcut/hull.ts';

/** In one region. With a budget it is planned many times over, and so must be smaller. */
const MOST_VERTICES = 250_000;
const MOST_VERTICES_WITH_BUDGET = 50_000;

/** Fills in the defaults, so that equal requests are equal. `subject` names the options in a message. */
export function resolveSimplify(given: Simplify, subject: string): Simplify {
  const { scale, holes = false, maxEdges, maxBends, orientations } = given;
  if (maxEdges !== undefined && maxBends !== undefined) {
    throw new HullstreamError('bad_query', `${subject}: give "maxEdges" or "maxBends", not both`);
  }
  // A budget alone asks for the tightest hull within it.
  const lambda = given.lambda ?? (scale === undefined && (maxEdges ?? maxBends) ? 0 : undefined);
  const entries = Object.entries({ lambda, scale, holes, maxEdges, maxBends, orientations });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** For coordinates whose unit is `resolution` of the options' own. */
export function hullOptions(resolved: Simplify, resolution: number): HullOptions {
  const { lambda, holes = false, maxEdges, maxBends, orientations } = resolved;
  const scale = lambda === undefined ? resolved.scale : lambda / (1 - lambda);
  const most = maxEdges ?? maxBends;
  return {
    scale: scale === undefined ? undefined : scale / resolution,
    holes,
    orientations,
    budget: most === undefined ? undefined : { most, countsBends: maxEdges === undefined },
  };
}

/** Why a region of so many vertices is too large, if it is. */
export function excessOf(vertices: number, { budget }: HullOptions): string | undefined {
  const limit = budget ? MOST_VERTICES_WITH_BUDGET : MOST_VERTICES;
  if (vertices <= limit) return undefined;
  const key = budget?.countsBends ? 'maxBends' : 'maxEdges';
  return `has ${vertices} vertices, and at most ${limit} can be simplified${budget ? ` with "${key}"` : ''}`;
}
