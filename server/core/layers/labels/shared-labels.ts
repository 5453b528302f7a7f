import type { LabelStructure } from '../../geometry/labels/structure.ts';
import type { Pause, Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import { Selection } from '../../store/selection.ts';
import { isOlder } from '../../store/store.ts';
import { ALL_TIME } from '../../store/window.ts';
import type { SharedIndex } from '../index-pool.ts';
import type { Threads } from '../threads.ts';
import type { Placing } from './placing.ts';
import { LabelUpdater } from './updater.ts';

/** For each reading, so that a replacement catches up even if there is no idle time. */
const REPLACEMENT_SLICES = 2;

interface Reader {
  readonly version: Selection;
  readonly serve: (structure: LabelStructure) => void;
  readonly fail: (error: unknown) => void;
}

const isSameVersion = (a: Selection, b: Selection | undefined): boolean => !!b && !isOlder(a, b) && !isOlder(b, a);

/**
 * The λ-structure of all the views that have one placing and filter. Readers queue, and each is served as the structure
 * reaches its version. The move belongs to no view, so a drag that drops one loses no work.
 *
 * When `online` covers too little time or far too much, a replacement is built beside it, and takes over once it has
 * caught up.
 */
export class SharedLabels implements SharedIndex {
  private readonly placing: Placing;
  private readonly threads: Threads | undefined;
  private updater: LabelUpdater;
  private move: { readonly version: Selection; readonly work: Work } | undefined;
  private replacement: { readonly updater: LabelUpdater; move?: Work } | undefined;
  private readers: Reader[] = [];
  /** The version to reach in the background. */
  private wanted: Selection | undefined;

  constructor(placing: Placing, threads: Threads | undefined) {
    this.placing = placing;
    this.threads = threads;
    this.updater = new LabelUpdater(placing, threads);
  }

  get bytes(): number {
    return this.updater.bytes + (this.replacement?.updater.bytes ?? 0);
  }

  get isUnfinished(): boolean {
    return this.move !== undefined;
  }

  /** What `online` needs before it can be read, in events of a first build. */
  costOf(selection: Selection): number {
    return this.updater.costOf(selection);
  }

  /** Tells `online` the earliest time that any of its views expects to ask for. */
  cover(from: number, version: Selection): void {
    const { updater, replacement, move } = this;
    if (replacement?.updater.coverage.reaches(from, version)) return;
    this.replacement = undefined;
    if (!updater.held && !move && this.readers.length === 0)
      this.updater = new LabelUpdater(this.placing, this.threads, from);
    else if (!updater.coverage.suits(from, version)) {
      this.replacement = { updater: new LabelUpdater(this.placing, this.threads, from) };
    }
  }

  /** Has `online` move to the selection's version in the background. */
  want(selection: Selection): void {
    this.wanted = selection.with({ window: ALL_TIME });
  }

  /** Calls `read` when the structure holds the selection's version. */
  *read<Output>(selection: Selection, read: (structure: LabelStructure) => Output): Work<Output> {
    const outcomes: ({ value: Output } | { error: unknown })[] = [];
    const reader: Reader = {
      version: selection.with({ window: ALL_TIME }),
      serve: (structure) => outcomes.push({ value: read(structure) }),
      fail: (error) => outcomes.push({ error }),
    };
    const isWaiting = (): boolean => outcomes.length === 0;
    this.readers.push(reader);
    this.wanted = undefined;
    try {
      // Another view may serve it during a pause.
      while (isWaiting()) {
        const pause = this.step(this.readers[0].version);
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
    void this.step(this.readers.at(0)?.version ?? wanted);
    if (!this.move && isSameVersion(wanted, this.updater.held)) this.wanted = undefined;
    return this.buildReplacement() || this.wanted !== undefined;
  }

  renumber(renumbering: Renumbering): boolean {
    const { replacement, wanted } = this;
    // No view is in the middle of an update, so these were left by views that have gone.
    this.readers = [];
    if (this.move || !this.updater.renumber(renumbering)) return false;
    if (replacement?.move ?? !replacement?.updater.renumber(renumbering)) this.replacement = undefined;
    this.wanted = wanted && new Selection(renumbering.store, ALL_TIME, wanted.filter.renumbered(renumbering));
    return true;
  }

  /** Does a slice of the replacement's way to the version that is held, and says whether it should be called again. */
  private buildReplacement(): boolean {
    const { replacement } = this;
    const { held } = this.updater;
    if (!replacement || !held || this.move) return false;
    const { updater } = replacement;
    if (!isSameVersion(held, updater.held)) replacement.move ??= updater.moveTo(held);
    if (replacement.move?.next().done === false) return true;
    replacement.move = undefined;
    if (!isSameVersion(held, updater.held)) return true;
    this.updater = updater;
    this.replacement = undefined;
    return false;
  }

  /** Goes on with the move under way, or starts one to the version. */
  private step(version: Selection): Pause {
    if (!isSameVersion(version, this.updater.held)) this.move ??= { version, work: this.updater.moveTo(version) };
    const { move } = this;
    try {
      const step = move?.work.next();
      if (step && !step.done) return step.value;
    } catch (error) {
      this.startOver();
      const failed = this.takeReaders(move?.version);
      for (const reader of failed) reader.fail(error);
      // With no reader to tell, a refusal concerns nobody, but a fault in the background must not pass unseen.
      if (failed.length === 0 && this.placing.method === 'online') throw error;
      return undefined;
    }
    this.move = undefined;
    const { structure, held } = this.updater;
    if (structure) for (const reader of this.takeReaders(held)) reader.serve(structure);
    return undefined;
  }

  private takeReaders(version: Selection | undefined): Reader[] {
    const taken = this.readers.filter((reader) => isSameVersion(reader.version, version));
    this.readers = this.readers.filter((reader) => !taken.includes(reader));
    return taken;
  }

  private startOver(): void {
    this.move?.work.return();
    this.move = this.wanted = this.replacement = undefined;
    this.updater = new LabelUpdater(this.placing, this.threads, this.updater.coverage.from);
  }
}
