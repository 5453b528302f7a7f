import type { WindowStructure } from '../../geometry/alpha/windows.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import { isOlder } from '../../store/store.ts';
import { ALL_TIME } from '../../store/window.ts';
import type { SharedIndex } from '../index-pool.ts';
import { REMOVAL_COST, Upkeep } from './upkeep.ts';

interface Request {
  readonly moment: Selection;
  /** Gets no structure if it was given up on the way. */
  readonly serve: (structure: WindowStructure | undefined) => void;
}

/**
 * The α-structure of all the views that have one radius, grid and filter. It only moves forward, so readers queue, and each
 * is served as the structure passes its moment. The move belongs to no view: whoever needs it next drives it on.
 */
export class SharedStructure implements SharedIndex {
  private upkeep: Upkeep;
  /** The newest moment that a view has asked about, with no window. */
  private wanted: Selection | undefined;
  private move: Work | undefined;
  private readonly requests: Request[] = [];
  private wasBuilt = false;

  constructor(radius: number, snap: number) {
    this.upkeep = new Upkeep(radius, snap);
  }

  get bytes(): number {
    return this.upkeep.structure?.bytes ?? 0;
  }

  get isUnfinished(): boolean {
    return this.move !== undefined;
  }

  get snap(): number {
    return this.upkeep.snap;
  }

  /** Whether it has yet to finish its first build. */
  get isDraft(): boolean {
    return !this.wasBuilt;
  }

  /** Starts a draft over, for another radius, grid or filter. */
  restart(radius: number, snap: number): void {
    this.upkeep = new Upkeep(radius, snap);
    this.wanted = this.move = undefined;
    this.requests.length = 0;
  }

  /** Sets the moment to build towards, and says how many appends away it is: infinitely many if it cannot be read. */
  want(selection: Selection): number {
    if (this.wanted && isOlder(selection, this.wanted)) return Infinity;
    if (!this.wanted || isOlder(this.wanted, selection)) this.wanted = selection.with({ window: ALL_TIME });
    const { structure, target, pending } = this.upkeep;
    if (!structure || !target) return Infinity;
    return pending + selection.size - target.size + REMOVAL_COST * (selection.removed - target.removed);
  }

  /**
   * Calls `read` when the structure holds the moment last wanted. Gives nothing if the structure is given up first. The
   * reader joins the queue at once, not when the work starts.
   */
  read<Output>(read: (structure: WindowStructure) => Output): Work<Output | undefined> {
    const answers: (Output | undefined)[] = [];
    const serve: Request['serve'] = (structure) => answers.push(structure && read(structure));
    if (this.wanted) this.requests.push({ moment: this.wanted, serve });
    else serve(undefined);
    return this.firstOf(answers);
  }

  build(): boolean {
    const moment = this.nextMoment();
    this.move ??= moment && this.upkeep.moveTo(moment);
    if (!this.move) return this.serve();
    try {
      if (!this.move.next().done) return true;
    } catch (error) {
      this.upkeep.structure = this.move = undefined;
      throw error;
    }
    this.move = undefined;
    this.wasBuilt = true;
    return this.serve();
  }

  private *firstOf<Output>(answers: readonly Output[]): Work<Output> {
    for (this.build(); answers.length === 0; this.build()) yield;
    return answers[0];
  }

  private nextMoment(): Selection | undefined {
    const moment = this.requests.at(0)?.moment ?? this.wanted;
    return this.upkeep.hasGivenUp || moment === this.upkeep.target ? undefined : moment;
  }

  /** Serves the readers whose moment has come, and says whether another move is due. */
  private serve(): boolean {
    while (this.requests.length > 0 && !this.nextMoment()) this.requests.shift()?.serve(this.upkeep.structure);
    this.upkeep = this.upkeep.successor() ?? this.upkeep;
    return this.nextMoment() !== undefined;
  }
}
