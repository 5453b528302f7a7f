import type { Pace } from '../pace.ts';
import type { Work } from '../work.ts';
import type { Costs } from './costs.ts';
import { fillByLabelling } from './labelling.ts';
import type { Filling, Pocket } from './pocket.ts';
import type { Shortcuts } from './shortcuts.ts';
import { fillByPath } from './shortest-path.ts';

export function bestFilling(
  { names, isHole }: Pocket,
  shortcuts: Shortcuts,
  costs: Costs,
  makesHoles: boolean,
  pace: Pace,
): Work<Filling> {
  return isHole || (makesHoles && names.length > 3)
    ? fillByLabelling(shortcuts, costs, { isHole, makesHoles }, pace)
    : fillByPath(shortcuts, costs, pace);
}

/** Carries on a hull's shell through the next pocket, and adds the holes that are left there. */
export function addFilling(rings: number[][], { names }: Pocket, { shore, holes }: Filling): void {
  for (const vertex of shore) rings[0].push(names[vertex]);
  for (const hole of holes) rings.push(hole.map((vertex) => names[vertex]));
}
