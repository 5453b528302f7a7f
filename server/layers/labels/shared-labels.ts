import type { LabelStructure } from '../../geometry/labels/structure.ts';
import type { Pause, Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import { Selection } from '../../store/selection.ts';
import { isOlder } from '../../store/store.ts';
import { ALL_TIME } from '../../store/window.ts';
import type { SharedIndex } from '../index-pool.ts';
import type { Threads } from '../threads.ts';
import type { Placing } from './placing.ts';
import { Upkeep } from './upkeep.ts';

/** For each reading, so that a replacement catches up even if there is no idle time. */
const REPLACEMENT_SLICES = 2;

interface Reader {
  readonly moment: Selection;
  readonly serve: (structure: LabelStructure) => void;
  readonly fail: (error: unknown) => void;
}

const isSameMoment = (a: Selection, b: Selection | undefined): boolean => !!b && !isOlder(a, b) && !isOlder(b, a);

/**
 * The λ-structure of all the views that have one placing and filter. Readers queue, and each is served as the structure
 * reaches its moment. The move belongs to no view, so a drag that drops one loses no work.
 *
 * When `online` covers too little time or far too much, a replacement is built beside it, and takes over once it has
 * caught up.
 */
export class SharedLabels implements SharedIndex {
  private readonly placing: Placing;
  private readonly threads: Threads | undefined;
  private upkeep: Upkeep;
  private move: { readonly moment: Selection; readonly work: Work } | undefined;
  private replacement: { readonly upkeep: Upkeep; move?: Work } | undefined;
  private readers: Reader[] = [];
  /** The moment to reach in the background. */
  private wanted: Selection | undefined;

  constructor(placing: Placing, threads: Threads | undefined) {
    this.placing = placing;
    this.threads = threads;
    this.upkeep = new Upkeep(placing, threads);
  }

  get bytes(): number {
    return this.upkeep.bytes + (this.replacement?.upkeep.bytes ?? 0);
  }

  get isUnfinished(): boolean {
    return this.move !== undefined;
  }

  /** What `online` needs before it can be read, in events of a first build. */
  costOf(selection: Selection): number {
    return this.upkeep.costOf(selection);
  }

  /** Tells `online` the earliest time that any of its views expects to ask for. */
  cover(from: number, moment: Selection): void {
    const { upkeep, replacement, move } = this;
    if (replacement?.upkeep.coverage.reaches(from, moment)) return;
    this.replacement = undefined;
    if (!upkeep.held && !move && this.readers.length === 0) this.upkeep = new Upkeep(this.placing, this.threads, from);
    else if (!upkeep.coverage.suits(from, moment)) {
      this.replacement = { upkeep: new Upkeep(this.placing, this.threads, from) };
    }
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
    for (let slice = 0; slice < REPLACEMENT_SLICES; slice++) this.buildReplacement();
    return outcome.value;
  }

  build(): boolean {
    const { wanted } = this;
    if (!wanted) return this.buildReplacement();
    void this.step(this.readers.at(0)?.moment ?? wanted);
    if (!this.move && isSameMoment(wanted, this.upkeep.held)) this.wanted = undefined;
    return this.buildReplacement() || this.wanted !== undefined;
  }

  renumber(renumbering: Renumbering): boolean {
    const { replacement, wanted } = this;
    // No view is in the middle of an update, so these were left by views that have gone.
    this.readers = [];
    if (this.move || !this.upkeep.renumber(renumbering)) return false;
    if (replacement?.move ?? !replacement?.upkeep.renumber(renumbering)) this.replacement = undefined;
    this.wanted = wanted && new Selection(renumbering.store, ALL_TIME, wanted.filter.renumbered(renumbering));
    return true;
  }

  /** Does a slice of the replacement's way to the moment that is held, and says whether it should be called again. */
  private buildReplacement(): boolean {
    const { replacement } = this;
    const { held } = this.upkeep;
    if (!replacement || !held || this.move) return false;
    const { upkeep } = replacement;
    if (!isSameMoment(held, upkeep.held)) replacement.move ??= upkeep.moveTo(held);
    if (replacement.move?.next().done === false) return true;
    replacement.move = undefined;
    if (!isSameMoment(held, upkeep.held)) return true;
    this.upkeep = upkeep;
    this.replacement = undefined;
    return false;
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
    this.move = this.wanted = this.replacement = undefined;
    this.upkeep = new Upkeep(this.placing, this.threads, this.upkeep.coverage.from);
  }
}
