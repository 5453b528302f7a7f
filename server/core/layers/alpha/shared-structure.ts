import type { WindowStructure } from '../../geometry/alpha/windows.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import { Selection } from '../../store/selection.ts';
import { isOlder } from '../../store/store.ts';
import { ALL_TIME } from '../../store/window.ts';
import type { SharedIndex } from '../index-pool.ts';
import { AlphaUpdater } from './updater.ts';

/** For each slice of the structure in use, so that its replacement catches up even if there is no idle time. */
const REPLACEMENT_SLICES = 2;

interface Request {
  readonly version: Selection;
  /** Gets no structure if it was given up on the way. */
  readonly serve: (structure: WindowStructure | undefined) => void;
}

/**
 * The α-structure of all the views that have one radius, grid and filter. It only moves forward, so readers queue, and each
 * is served as the structure passes its version. The move belongs to no view: whoever needs it next drives it on.
 *
 * When it covers too little time or far too much, a replacement is built beside it, and takes over once it has caught up.
 */
export class SharedStructure implements SharedIndex {
  private updater: AlphaUpdater;
  private replacement: AlphaUpdater | undefined;
  /** The newest version that a view has asked about, with no window. */
  private wanted: Selection | undefined;
  private readonly requests: Request[] = [];
  private wasBuilt = false;

  constructor(radius: number, snap: number) {
    this.updater = new AlphaUpdater(radius, snap);
  }

  get bytes(): number {
    return this.updater.bytes + (this.replacement?.bytes ?? 0);
  }

  get isUnfinished(): boolean {
    return this.updater.isMoving;
  }

  get snap(): number {
    return this.updater.snap;
  }

  /** Whether it has yet to finish its first build. */
  get isDraft(): boolean {
    return !this.wasBuilt;
  }

  /** Starts a draft over, for another radius, grid or filter. */
  restart(radius: number, snap: number): void {
    this.updater = new AlphaUpdater(radius, snap);
    this.wanted = this.replacement = undefined;
    this.requests.length = 0;
  }

  /**
   * Sets the version to build towards, and says how many appends away it is: infinitely many if it cannot be read.
   * `from` is the earliest time that any of its views expects to ask for.
   */
  want(selection: Selection, from: number): number {
    if (this.wanted && isOlder(selection, this.wanted)) return Infinity;
    if (!this.wanted || isOlder(this.wanted, selection)) this.wanted = selection.with({ window: ALL_TIME });
    this.cover(from, selection);
    return this.updater.lagBehind(selection);
  }

  /**
   * Calls `read` when the structure holds the version last wanted. Gives nothing if the structure is given up first.
   * The reader joins the queue at once, not when the work starts.
   */
  read<Output>(read: (structure: WindowStructure) => Output): Work<Output | undefined> {
    const answers: (Output | undefined)[] = [];
    const serve: Request['serve'] = (structure) => answers.push(structure && read(structure));
    if (this.wanted) this.requests.push({ version: this.wanted, serve });
    else serve(undefined);
    return this.firstOf(answers);
  }

  build(): boolean {
    const { updater } = this;
    updater.step(this.nextVersion());
    if (!updater.isMoving && updater.target) this.wasBuilt = true;
    for (let slice = 0; slice < REPLACEMENT_SLICES; slice++) this.buildReplacement();
    return this.updater.isMoving || this.serve() || this.replacement !== undefined;
  }

  renumber(renumbering: Renumbering): boolean {
    const before = this.wanted && new Selection(renumbering.oldStore, ALL_TIME, this.wanted.filter);
    const after = (this.wanted = before?.renumbered(renumbering));
    // No view is in the middle of an update, so these were left by views that have gone.
    this.requests.length = 0;
    if (!before || !after) return false;
    if (!this.replacement?.renumber({ before, after })) this.replacement = undefined;
    return this.updater.renumber({ before, after });
  }

  private cover(from: number, version: Selection): void {
    const { updater, replacement } = this;
    if (replacement?.coverage.reaches(from, version)) return;
    this.replacement = undefined;
    if (updater.hasGivenUp || (updater.target && updater.coverage.suits(from, version))) return;
    if (this.wasBuilt && updater.target) this.replacement = updater.covering(from);
    else if (this.requests.length === 0) this.updater = updater.covering(from);
  }

  /** It follows the structure in use, and so is never ahead of a reader. */
  private buildReplacement(): void {
    const { replacement } = this;
    const { target, hasGivenUp } = this.updater;
    if (hasGivenUp) this.replacement = undefined;
    if (!replacement || hasGivenUp) return;
    const isCurrent = target?.store === this.wanted?.store;
    replacement.step(isCurrent && replacement.target !== target && !replacement.hasGivenUp ? target : undefined);
    if (replacement.isMoving || !(replacement.hasGivenUp || (isCurrent && replacement.target === target))) return;
    this.updater = replacement;
    this.replacement = undefined;
  }

  private *firstOf<Output>(answers: readonly Output[]): Work<Output> {
    for (this.build(); answers.length === 0; this.build()) yield;
    return answers[0];
  }

  private nextVersion(): Selection | undefined {
    const version = this.requests.at(0)?.version ?? this.wanted;
    return this.updater.hasGivenUp || version === this.updater.target ? undefined : version;
  }

  /** Serves the readers whose version has come, and says whether another move is due. */
  private serve(): boolean {
    while (this.requests.length > 0 && !this.nextVersion()) this.requests.shift()?.serve(this.updater.structure);
    this.updater = this.updater.successor() ?? this.updater;
    return this.nextVersion() !== undefined;
  }
}
