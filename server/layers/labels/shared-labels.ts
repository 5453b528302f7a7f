import type { LabelStructure } from '../../geometry/labels/structure.ts';
import type { Pause, Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import { isOlder } from '../../store/store.ts';
import { ALL_TIME } from '../../store/window.ts';
import type { SharedIndex } from '../index-pool.ts';
import type { Threads } from '../threads.ts';
import type { Placing } from './placing.ts';
import { Upkeep } from './upkeep.ts';

interface Reader {
  readonly moment: Selection;
  readonly serve: (structure: LabelStructure) => void;
  readonly fail: (error: unknown) => void;
}

const isSameMoment = (a: Selection, b: Selection | undefined): boolean => !!b && !isOlder(a, b) && !isOlder(b, a);

/**
 * The λ-structure of all the views that have one placing and filter. Readers queue, and each is served as the structure
 * reaches its moment. The move belongs to no view, so a drag that drops one loses no work.
 */
export class SharedLabels implements SharedIndex {
  private readonly placing: Placing;
  private readonly threads: Threads | undefined;
  private upkeep: Upkeep;
  private move: { readonly moment: Selection; readonly work: Work } | undefined;
  private readers: Reader[] = [];
  /** The moment to reach in the background. */
  private wanted: Selection | undefined;

  constructor(placing: Placing, threads: Threads | undefined) {
    this.placing = placing;
    this.threads = threads;
    this.upkeep = new Upkeep(placing, threads);
  }

  get bytes(): number {
    return this.upkeep.bytes;
  }

  get isUnfinished(): boolean {
    return this.move !== undefined;
  }

  /** What `online` needs before it can be read, in events of a first build. */
  costOf(selection: Selection): number {
    return this.upkeep.costOf(selection);
  }

  /** Has `online` move to the selection's moment in the background. */
  want(selection: Selection): void {
    this.wanted = selection.with({ window: ALL_TIME });
  }

  /** Calls `read` when the structure holds the selection's moment. */
  *read<Output>(selection: Selection, read: (structure: LabelStructure) => Output): Work<Output> {
    const outcomes: ({ value: Output } | { error: unknown })[] = [];
    const reader: Reader = {
      moment: selection.with({ window: ALL_TIME }),
      serve: (structure) => outcomes.push({ value: read(structure) }),
      fail: (error) => outcomes.push({ error }),
    };
    const isWaiting = (): boolean => outcomes.length === 0;
    this.readers.push(reader);
    this.wanted = undefined;
    try {
      // Another view may serve it during a pause.
      while (isWaiting()) {
        const pause = this.step(this.readers[0].moment);
        if (isWaiting()) yield pause;
      }
    } finally {
      this.readers = this.readers.filter((other) => other !== reader);
      // A thread would go on solving for nobody.
      if (this.move && this.readers.length === 0 && this.placing.method === 'exact') this.startOver();
    }
    const [outcome] = outcomes;
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  }

  build(): boolean {
    const { wanted } = this;
    if (!wanted) return false;
    void this.step(this.readers.at(0)?.moment ?? wanted);
    if (!this.move && isSameMoment(wanted, this.upkeep.held)) this.wanted = undefined;
    return this.wanted !== undefined;
  }

  /** Goes on with the move under way, or starts one to the moment. */
  private step(moment: Selection): Pause {
    if (!isSameMoment(moment, this.upkeep.held)) this.move ??= { moment, work: this.upkeep.moveTo(moment) };
    const { move } = this;
    try {
      const step = move?.work.next();
      if (step && !step.done) return step.value;
    } catch (error) {
      this.startOver();
      const failed = this.takeReaders(move?.moment);
      for (const reader of failed) reader.fail(error);
      // With no reader to tell, a refusal concerns nobody, but a fault in the background must not pass unseen.
      if (failed.length === 0 && this.placing.method === 'online') throw error;
      return undefined;
    }
    this.move = undefined;
    const { structure, held } = this.upkeep;
    if (structure) for (const reader of this.takeReaders(held)) reader.serve(structure);
    return undefined;
  }

  private takeReaders(moment: Selection | undefined): Reader[] {
    const taken = this.readers.filter((reader) => isSameMoment(reader.moment, moment));
    this.readers = this.readers.filter((reader) => !taken.includes(reader));
    return taken;
  }

  private startOver(): void {
    this.move?.work.return();
    this.move = this.wanted = undefined;
    this.upkeep = new Upkeep(this.placing, this.threads);
  }
}
