import { withCapacity } from '../../geometry/arrays.ts';
import type { LabelSet } from '../../geometry/labels/label-set.ts';
import { Repair } from '../../geometry/labels/repair.ts';
import { LabelStructure } from '../../geometry/labels/structure.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { RowChanges, Selection } from '../../store/selection.ts';
import { isOlder, NO_ROW, type Store } from '../../store/store.ts';
import { Coverage } from '../coverage.ts';
import { rowsInSlices } from '../row-slices.ts';
import type { Threads } from '../threads.ts';
import { labelsOf, place, weigher, type Placing } from './placing.ts';

/** What following one event costs, in events of a first build. */
const CHANGE_COST = 8;
/** So many changes are always followed one by one, and so much clutter is always put up with. */
const FEW = 1024;
/** A replacement is usually ready long before this share of the labels are of dropped events. */
const MOST_DROPPED_SHARE = 0.9;
const ROWS_PER_SLICE = 1024;

/** Keeps a λ-structure equal to the covered events that pass a filter: `online` in place, and the others by starting over. */
export class LabelUpdater {
  /** Absent while it is being built. */
  structure: LabelStructure | undefined;
  /** The version that it holds, or last held if it is on the move. */
  held: Selection | undefined;
  readonly coverage: Coverage;
  private readonly placing: Placing;
  private readonly threads: Threads | undefined;
  private repair: Repair | undefined;
  private labelOfRow = new Int32Array(0);
  /** How many of its labels' events a compaction has dropped. */
  private dropped = 0;
  /** The labels of a build under way. */
  private draft: LabelSet | undefined;

  constructor(placing: Placing, threads: Threads | undefined, from = -Infinity) {
    this.coverage = new Coverage(from);
    this.placing = placing;
    this.threads = threads;
  }

  get bytes(): number {
    return ((this.structure ?? this.draft)?.bytes ?? 0) + (this.repair?.bytes ?? 0) + this.labelOfRow.byteLength;
  }

  /** What `online` needs to reach a version, in events of a first build. */
  costOf(version: Selection): number {
    const { held } = this;
    if (!this.coverage.reaches(version.from, version)) return Infinity;
    if (!held || isOlder(version, held) || this.isCluttered) return this.coverage.of(version).windowSize;
    return CHANGE_COST * (version.size - held.size + version.removed - held.removed);
  }

  *moveTo(selection: Selection): Work {
    const { held, structure, repair, coverage } = this;
    const version = coverage.of(selection);
    const changes = held && !isOlder(version, held) && !this.isCluttered ? this.changesOf(held, version) : undefined;
    if (held && changes) coverage.noteMove(held, version);
    if (changes && structure && repair) yield* this.follow(changes, version.store, structure.labels, repair);
    else if (!changes || changes.entered.length + changes.left.length > 0) yield* this.rebuild(version);
    this.held = version;
  }

  /** It must not be on the move. False if it holds events that were dropped, other than expired ones in `online`. */
  renumber(renumbering: Renumbering): boolean {
    const { held, structure, repair } = this;
    const { newRows, oldStore } = renumbering;
    const unexpired = { from: Math.max(held?.from ?? -Infinity, oldStore.horizon), to: Infinity };
    this.held = (repair ? held?.with({ window: unexpired }) : held)?.renumbered(renumbering);
    if (!this.held || !structure) return false;
    const { tag, size } = structure.labels;
    for (let label = 0; label < size; label++) {
      if (tag[label] !== NO_ROW && (tag[label] = newRows[tag[label]]) === NO_ROW) this.dropped++;
    }
    this.labelOfRow = renumbering.valuesOf(this.labelOfRow);
    return true;
  }

  private get isCluttered(): boolean {
    const size = this.structure?.labels.size ?? 0;
    return (this.repair?.clutter ?? 0) > FEW + size / 2 || this.dropped > FEW + MOST_DROPPED_SHARE * size;
  }

  /** Expired events stay in `online`, where they bear on no window that is left. */
  private changesOf(held: Selection, version: Selection): RowChanges | undefined {
    return version.changesSince(this.repair ? held.with({ window: version }) : held, FEW + version.size / CHANGE_COST);
  }

  private *follow({ entered, left }: RowChanges, store: Store, labels: LabelSet, repair: Repair): Work {
    const { x, y, time, hash } = store;
    const weightOf = weigher(store, this.placing.weight);
    this.labelOfRow = withCapacity(this.labelOfRow, store.size);
    const remove = (row: number): void => repair.remove(this.labelOfRow[row]);
    const insert = (row: number): void => {
      repair.insert((this.labelOfRow[row] = labels.add(x[row], y[row], time[row], weightOf(row), hash[row], row)));
    };
    yield* rowsInSlices(left, (rows) => rows.forEach(remove), ROWS_PER_SLICE);
    yield* rowsInSlices(entered, (rows) => rows.forEach(insert), ROWS_PER_SLICE);
    yield* repair.settle();
  }

  private *rebuild(version: Selection): Work {
    this.structure = this.repair = this.held = undefined;
    this.dropped = 0;
    this.coverage.noteBuild(version);
    const labels = (this.draft = yield* labelsOf(version, this.placing));
    yield* place(labels, this.placing.method, this.threads);
    this.structure = yield* LabelStructure.of(labels);
    this.draft = undefined;
    if (this.placing.method !== 'online') return;
    this.repair = new Repair(this.structure);
    this.labelOfRow = new Int32Array(version.size);
    for (let label = 0; label < labels.size; label++) this.labelOfRow[labels.tag[label]] = label;
  }
}
