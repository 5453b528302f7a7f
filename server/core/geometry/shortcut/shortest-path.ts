import type { Pace } from '../pace.ts';
import type { Work } from '../work.ts';
import type { Costs } from './costs.ts';
import type { Filling } from './pocket.ts';
import type { Shortcuts } from './shortcuts.ts';

/** The best filling of a bay that leaves no hole: the cheapest path, where a shortcut pays for all that it cuts off. */
export function* fillByPath({ starts, targets }: Shortcuts, costs: Costs, pace: Pace): Work<Filling> {
  const last = starts.length - 2;
  const toGo = new Float64Array(last + 1);
  const next = new Int32Array(last);
  const leave = (from: number): void => {
    let least = Infinity;
    for (let shortcut = starts[from]; shortcut < starts[from + 1]; shortcut++) {
      const to = targets[shortcut];
      const cost = costs.edge(from, to) + costs.beneath(from, to) + toGo[to];
      if (cost >= least) continue;
      least = cost;
      next[from] = to;
    }
    toGo[from] = least;
  };
  for (let from = last - 1; from >= 0; from--) {
    leave(from);
    if (pace.isDueAfter(5 * (starts[from + 1] - starts[from]))) yield;
  }
  const shore = [];
  for (let vertex = 0; vertex < last; vertex = next[vertex]) shore.push(vertex);
  return { shore, holes: [] };
}
