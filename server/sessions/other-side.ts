import type { OtherEvents } from '../layers/layer.ts';
import { findColumn, resolveWhere } from '../store/field-names.ts';
import { Filter } from '../store/filter.ts';
import { Selection } from '../store/selection.ts';
import { isSameVersion } from '../store/store.ts';
import { ALL_TIME } from '../store/window.ts';
import type { Source } from './source.ts';

/** The events of a second data set that a layer depends on. */
export class OtherSide {
  private readonly source: () => Source;
  private readonly where: OtherEvents['where'];
  private last: { selection: Selection; count: number; fields: number } | undefined;

  /** `source` throws once the data set is gone. */
  constructor(source: () => Source, where: OtherEvents['where']) {
    this.source = source;
    this.where = where;
  }

  select(): Selection {
    const { store } = this.source();
    const { last } = this;
    const fields = store.columns.size;
    const earlier = last?.selection.store === store && last.fields === fields ? last.selection : undefined;
    if (earlier?.size === store.size && last?.count === store.count) return earlier;
    const filter =
      earlier?.filter ??
      new Filter(store, { where: resolveWhere(this.where ?? {}, (name) => findColumn(store, name)) });
    const selection = new Selection(store, ALL_TIME, filter);
    this.last = { selection, count: store.count, fields };
    return selection;
  }

  /** Whether a selection that was made for an equal request is still the whole truth. */
  isCurrent(selection: Selection | undefined): boolean {
    try {
      const current = this.select();
      return selection?.store === current.store && isSameVersion(selection, current);
    } catch {
      // The view meets the same failure when it next works, and reports it.
      return false;
    }
  }
}
