import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Selection } from '../../store/selection.ts';
import { Coverage, Lookback } from '../coverage.ts';
import type { IndexPool, Lease } from '../index-pool.ts';
import type { Layer, LayerInput } from '../layer.ts';
import { DirectPath } from './direct-path.ts';
import { tablesOn, type Family } from './family.ts';
import { SharedStructure } from './shared-structure.ts';
import { StructurePath } from './structure-path.ts';

/** A view waits for this many appends, and one more for so many events in its window, rather than triangulate afresh. */
const PATIENCE = 8192;
const EVENTS_PER_APPEND = 8;
/** Views that share a structure wait this much longer, since each that left would put it further behind. */
const SHARED_PATIENCE = 4;
/**
 * One that has its triangulation already waits for only this many beyond the events that are new to it too, or a busy
 * stream would toss it to and fro.
 */
const SHORT_PATIENCE = 256;
const STRUCTURE_BYTES_PER_EVENT = 250;

/** A family of α-shapes: from an α-structure for each radius if all are ready, and else from one triangulation. */
export class FamilyLayer implements Layer<Family> {
  private readonly indexes: IndexPool;
  /** How many such layers a view has, which share what it may spend on structures. */
  private readonly siblings: number;
  /** By sheet, or none. So are `paths`, while structures answer. */
  private leases: Lease<SharedStructure>[] = [];
  private paths: StructurePath[] = [];
  private direct: DirectPath | undefined;
  private last: { readonly windowKey: string; readonly spec: Family; readonly size: number } | undefined;
  /** Whether the radii have changed since the window last did. The triangulation is then worth more than a structure. */
  private isAdjusted = false;
  private lookback = new Lookback();

  constructor(indexes: IndexPool, siblings = 1) {
    this.indexes = indexes;
    this.siblings = siblings;
  }

  get bytes(): number {
    return this.paths.reduce((sum, path) => sum + path.bytes, this.direct?.bytes ?? 0);
  }

  *update({ spec, selection, windowKey }: LayerInput<Family>, atoms: AtomSet): Work {
    const { last } = this;
    const isStill = windowKey === last?.windowKey && spec.snap === last.spec.snap;
    const isDragged = isStill && spec.radii.join() !== last.spec.radii.join();
    this.isAdjusted = isDragged || (isStill && this.isAdjusted);
    this.last = { windowKey, spec, size: selection.size };

    const from = this.lookback.follow({ selection, windowKey });
    this.leaseStructures(selection, spec, from);
    const lag = Math.max(0, ...this.leases.map((lease) => lease.index.want(selection, lease.needFrom(from))));
    const isSettled = this.direct !== undefined && isStill;
    let patience = PATIENCE + selection.windowSize / EVENTS_PER_APPEND;
    if (this.paths.length > 0 && this.leases.every(({ isShared }) => isShared)) patience *= SHARED_PATIENCE;
    if (isSettled) patience = SHORT_PATIENCE + Math.min(selection.size - last.size, patience / 2);
    if (this.leases.length > 0 && lag <= patience && !(isSettled && this.isAdjusted)) {
      if (yield* this.drawFromStructures(selection, spec.hasBridges, atoms)) return;
    }
    this.paths = [];
    yield* (this.direct ??= new DirectPath()).update(selection, spec, isDragged, atoms);
  }

  /** The copy draws its first answer afresh: it is made for a query that differs. */
  fork(): FamilyLayer {
    const copy = new FamilyLayer(this.indexes, this.siblings);
    copy.leases = this.leases.map((lease) => lease.share());
    copy.lookback = this.lookback.clone();
    return copy;
  }

  renumber(renumbering: Renumbering): boolean {
    const { last } = this;
    this.last = last && { ...last, size: renumbering.sizeOf(last.size) };
    for (const path of [...this.paths, this.direct]) path?.renumber(renumbering);
    if (!this.leases.every((lease) => lease.surviving())) {
      this.dispose();
      this.leases = [];
    }
    return true;
  }

  dispose(): void {
    for (const lease of this.leases) lease.release();
  }

  /** There are none under `latest`, where the events are not a window of one sequence, nor if they might not fit. */
  private leaseStructures(selection: Selection, { radii, snap }: Family, from: number): void {
    const { store, filter, latest } = selection;
    const { indexes, leases: old } = this;
    const events = Math.min(store.count, new Coverage(from).of(selection).windowSize);
    const fits = this.siblings * radii.length * events * STRUCTURE_BYTES_PER_EVENT <= indexes.largestOptional;
    const keyOf = (radius: number): string => `alpha ${radius}${snap > 0 ? `/${snap}` : ''} ${filter.key}`;
    const keys = latest === undefined && fits ? radii.map(keyOf) : [];
    this.leases = keys.map((key, sheet) => {
      const lease = old.at(sheet);
      if (lease?.key === key) return lease;
      if (!lease?.index.isDraft || lease.isShared || indexes.has(key)) {
        return indexes.acquire(key, () => new SharedStructure(radii[sheet], snap));
      }
      // A drag takes its draft along, or a trail of them would push finished indexes out of the pool.
      lease.rekey(key);
      lease.index.restart(radii[sheet], snap);
      return lease;
    });
    for (const lease of old) if (!this.leases.includes(lease)) lease.release();
  }

  /** Says whether the structures lasted to give the answer. */
  private *drawFromStructures(selection: Selection, hasBridges: boolean, atoms: AtomSet): Work<boolean> {
    const old = this.paths.length === this.leases.length ? this.paths : [];
    // Another view may make this call, even after this one is disposed of, so it must not touch the atoms.
    const reads = this.leases.map(({ index }, sheet) =>
      index.read((structure) => {
        const path = old.at(sheet)?.suits(structure, hasBridges) ? old[sheet] : undefined;
        const reading = path?.read(selection) ?? { selection, pieces: structure.shapeOf(selection) };
        return { structure, snap: index.snap, path, reading };
      }),
    );
    const answers = [];
    for (const read of reads) {
      if (answers.length > 0) yield;
      const answer = yield* read;
      if (!answer) return false;
      answers.push(answer);
    }

    if (old.length === 0) atoms.clear();
    this.direct = undefined;
    this.paths = [];
    for (const [sheet, { structure, snap, path, reading }] of answers.entries()) {
      if (sheet > 0) yield;
      if (!path && old.length > 0) yield* old[sheet].erase();
      this.paths.push(path ?? new StructurePath(structure, snap, tablesOn(atoms, sheet, hasBridges)));
      yield* this.paths[sheet].draw(reading);
    }
    return true;
  }
}
