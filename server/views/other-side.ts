import type { OtherEvents } from '../core/layers/layer.ts';
import { findColumn, resolveWhere } from '../core/store/field-names.ts';
import { Filter } from '../core/store/filter.ts';
import { Selection } from '../core/store/selection.ts';
import { isSameVersion, type Store } from '../core/store/store.ts';
import { ALL_TIME } from '../core/store/window.ts';

/** A second data set, as a worker has it now. */
export interface OtherSource {
  readonly store: Store;
  readonly isDefined: boolean;
  /** Another object whenever the store's rows get new numbers. */
  readonly selectors: object;
}

export interface OtherEventsAt {
  readonly selection: Selection;
  readonly numbering: object;
}

/** The events of a second data set that a layer depends on. */
export class OtherSide {
  private readonly source: () => OtherSource;
  private readonly where: OtherEvents['where'];
  private last: (OtherEventsAt & { fields: number }) | undefined;

  /** `source` throws once the data set is gone. */
  constructor(source: () => OtherSource, where: OtherEvents['where']) {
    this.source = source;
    this.where = where;
  }

  select(): OtherEventsAt {
    const { store, selectors: numbering } = this.source();
    const fields = store.columns.size;
    const earlier = this.last?.numbering === numbering && this.last.fields === fields ? this.last : undefined;
    if (earlier && isSameVersion(earlier.selection, store.version)) return earlier;
    const filter =
      earlier?.selection.filter ??
      new Filter(store, { where: resolveWhere(this.where ?? {}, (name) => findColumn(store, name)) });
    const selected = { selection: new Selection(store, ALL_TIME, filter), numbering, fields };
    this.last = selected;
    return selected;
  }

  /** Whether what was selected for an equal request is still the whole truth. */
  isCurrent(selected: OtherEventsAt | undefined): boolean {
    try {
      const { selection, numbering } = this.select();
      return selected?.numbering === numbering && isSameVersion(selected.selection, selection);
    } catch {
      // The view meets the same failure when it next works, and reports it.
      return false;
    }
  }
}
