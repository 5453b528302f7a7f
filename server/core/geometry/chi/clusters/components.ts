import { withCapacity } from '../../arrays.ts';
import { IdSet } from '../../id-set.ts';
import type { Pace } from '../../pace.ts';
import { copyInSlices } from '../../slices.ts';
import type { Work } from '../../work.ts';
import { COST_OF_CELL, NONE, opposite, type Cells } from './cells.ts';

/** A breadth-first search along the links. */
class Search {
  readonly found = new IdSet();
  expanded = 0;
  /** The cores in the cells found. */
  weight = 0;

  get isExhausted(): boolean {
    return this.expanded === this.found.size;
  }

  restart(cell: number, weight: number): void {
    this.found.clear();
    this.found.add(cell);
    this.expanded = 0;
    this.weight = weight;
  }
}

/**
 * The connected components of the cells that have cores, as links between neighbours come and go. When two join or one
 * splits, the side with fewer cores gets another label, so the cost follows that side.
 */
export class Components {
  count = 0;
  /** By cell, or NONE. */
  labels = new Int32Array(0);
  /** The cells whose label changed, for the caller to clear. */
  readonly relabelled = new IdSet();
  /** By cell, a bit for each direction. */
  private links = new Int32Array(0);
  /** By label, its cores. */
  private weights = new Int32Array(0);
  private unusedLabels: number[] = [];
  private readonly cells: Cells;
  private readonly pace: Pace;
  private readonly searches = [new Search(), new Search()] as const;

  constructor(cells: Cells, pace: Pace) {
    this.cells = cells;
    this.pace = pace;
  }

  get bytes(): number {
    return this.labels.byteLength + this.links.byteLength + this.weights.byteLength;
  }

  /** Notes that a cell gained or lost a core. Its first makes it a component. */
  weigh(cell: number, change: 1 | -1): void {
    if (cell >= this.labels.length) {
      this.labels = withCapacity(this.labels, this.cells.count, NONE);
      this.links = withCapacity(this.links, this.cells.count);
    }
    if (this.labels[cell] === NONE) this.labels[cell] = this.newLabel();
    this.weights[this.labels[cell]] += change;
  }

  /** For a cell with no core and no link left. */
  retire(cell: number): void {
    this.freeLabel(this.labels[cell]);
    this.labels[cell] = NONE;
  }

  isLinked(cell: number, direction: number): boolean {
    return (this.links[cell] & (1 << direction)) !== 0;
  }

  /** Makes or breaks the link to the neighbour in a direction. `merge` comes before the one, and `split` after the other. */
  toggle(cell: number, direction: number, neighbour: number): void {
    this.links[cell] ^= 1 << direction;
    this.links[neighbour] ^= 1 << opposite(direction);
  }

  /** The cells must be in different components. */
  *merge(a: number, b: number): Work {
    const { labels, weights } = this;
    const [light, heavy] = weights[labels[a]] < weights[labels[b]] ? [a, b] : [b, a];
    const [search] = this.searches;
    search.restart(light, this.cells.cores[light]);
    while (!search.isExhausted) {
      this.expand(search);
      if (this.pace.isDueAfter(COST_OF_CELL)) yield;
    }
    const absorbed = labels[light];
    this.relabel(search, labels[heavy]);
    this.freeLabel(absorbed);
  }

  /** Searches from both ends of a broken link, the lighter side first, until they meet or one side is all found. */
  *split(a: number, b: number): Work {
    let [light, heavy] = this.searches;
    light.restart(a, this.cells.cores[a]);
    heavy.restart(b, this.cells.cores[b]);
    for (;;) {
      if (light.weight > heavy.weight) [light, heavy] = [heavy, light];
      if (light.isExhausted) {
        this.relabel(light, this.newLabel());
        return;
      }
      if (this.expand(light, heavy)) return;
      if (this.pace.isDueAfter(COST_OF_CELL)) yield;
    }
  }

  *copyFrom(source: Components): Work {
    this.count = source.count;
    this.unusedLabels = source.unusedLabels.slice();
    for (const name of ['labels', 'links', 'weights'] as const) this[name] = yield* copyInSlices(source[name]);
  }

  /** Follows the links of the search's next cell, and says whether one leads to a cell that the other has found. */
  private expand(search: Search, other?: Search): boolean {
    const cell = search.found.at(search.expanded++);
    for (let links = this.links[cell]; links !== 0; links &= links - 1) {
      const neighbour = this.cells.neighbour(cell, 31 - Math.clz32(links & -links));
      if (other?.found.has(neighbour)) return true;
      if (search.found.has(neighbour)) continue;
      search.found.add(neighbour);
      search.weight += this.cells.cores[neighbour];
    }
    return false;
  }

  private relabel({ found, weight }: Search, label: number): void {
    this.weights[this.labels[found.at(0)]] -= weight;
    this.weights[label] += weight;
    for (let i = 0; i < found.size; i++) {
      this.labels[found.at(i)] = label;
      this.relabelled.add(found.at(i));
    }
  }

  private newLabel(): number {
    this.weights = withCapacity(this.weights, ++this.count);
    return this.unusedLabels.pop() ?? this.count - 1;
  }

  private freeLabel(label: number): void {
    this.unusedLabels.push(label);
    this.count--;
  }
}
