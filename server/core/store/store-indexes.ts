import type { Column } from './columns.ts';
import { Enclosures } from './enclosure.ts';
import { FieldIndex } from './field-index.ts';
import type { Renumbering } from './renumbering.ts';
import type { Store } from './store.ts';
import { Timeline } from './timeline.ts';
import { Tracks } from './tracks.ts';

interface ColumnIndex<Index> {
  readonly bytes: number;
  renumbered(renumbering: Renumbering): Index;
}

/** One kind of index, for each column that a query has needed it for. */
class ByColumn<Index extends ColumnIndex<Index>> {
  private readonly entries = new Map<Column, { index: Index; usedAt: number }>();
  private readonly create: (column: Column) => Index;

  constructor(create: (column: Column) => Index) {
    this.create = create;
  }

  get all(): Index[] {
    return Array.from(this.entries.values(), ({ index }) => index);
  }

  use(column: Column): Index {
    let entry = this.entries.get(column);
    if (!entry) this.entries.set(column, (entry = { index: this.create(column), usedAt: 0 }));
    entry.usedAt = performance.now();
    return entry.index;
  }

  dropUnusedSince(time: number): void {
    for (const [column, { usedAt }] of this.entries) if (usedAt <= time) this.entries.delete(column);
  }

  inherit(old: ByColumn<Index>, renumbering: Renumbering): void {
    for (const [column, { index, usedAt }] of old.entries) {
      this.entries.set(renumbering.columnOf(column), { index: index.renumbered(renumbering), usedAt });
    }
  }
}

/** The indexes that belong to a store and not to a layer. Each is made, and catches up, when a query needs it. */
export class StoreIndexes {
  readonly timeline: Timeline;
  readonly fields = new ByColumn((column) => new FieldIndex(column));
  readonly tracks: ByColumn<Tracks>;
  readonly enclosures: Enclosures;

  constructor(store: Store) {
    this.timeline = new Timeline(store);
    this.tracks = new ByColumn((column) => new Tracks(store, column));
    this.enclosures = new Enclosures(store);
  }

  get bytes(): number {
    const all = [this.timeline, this.enclosures, ...this.fields.all, ...this.tracks.all];
    return all.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Takes over the indexes of the store that this one was compacted from. */
  inherit(old: StoreIndexes, renumbering: Renumbering): void {
    this.timeline.inherit(old.timeline, renumbering);
    this.fields.inherit(old.fields, renumbering);
    this.tracks.inherit(old.tracks, renumbering);
    this.enclosures.inherit(old.enclosures, renumbering);
  }
}
