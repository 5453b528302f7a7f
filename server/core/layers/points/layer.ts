import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { LayerMeta } from '../../../../protocol/atoms/layouts.ts';
import type { PointsSpec } from '../../../../protocol/schemas/layers.ts';
import type { Work } from '../../geometry/work.ts';
import { findColumn } from '../../store/field-names.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Layer, LayerInput } from '../layer.ts';
import { withReserve } from '../shortlist.ts';
import { findLeaders, type Leaders } from './leaders.ts';
import { PointAtoms } from './point-atoms.ts';
import { Ranking } from './ranking.ts';

export const DEFAULT_LIMIT = 5000;
/** The shortlist, and the spare list that sorts it. */
const BYTES_PER_CANDIDATE = 12;

/** Properties that every point feature has already. */
const OWN_PROPERTIES = ['kind', 'time'];

/** What lasts until the order or the fields change. */
interface Style {
  readonly key: string;
  readonly ranking: Ranking;
  readonly points: PointAtoms;
}

interface Answer {
  readonly style: Style;
  readonly leaders: Leaders;
  readonly shown: Int32Array;
}

export function propertyName(field: string, fields: readonly string[]): string {
  if (!OWN_PROPERTIES.includes(field)) return field;
  let name = field;
  while (fields.includes(name)) name = `fields.${name}`;
  return name;
}

export class PointsLayer implements Layer<PointsSpec> {
  private last: Answer | undefined;
  /** What an update under way holds beside the last answer. */
  private draft: { readonly style: Style; readonly bytes: number } | undefined;

  constructor(last?: Answer) {
    this.last = last;
  }

  get bytes(): number {
    const { last, draft } = this;
    const points = (draft ?? last)?.style.points;
    return (last?.leaders.rows.buffer.byteLength ?? 0) + (draft?.bytes ?? 0) + (points?.bytes ?? 0);
  }

  *update(input: LayerInput<PointsSpec>, atoms: AtomSet): Work {
    const { store } = input.selection;
    const { limit = DEFAULT_LIMIT, fields = [], orderBy } = input.spec;
    const key = JSON.stringify([fields, orderBy, store.columns.size]);
    const last = this.last?.style.key === key ? this.last : undefined;
    if (!last) atoms.clear();
    const columns = fields.map((field) => findColumn(store, field));
    const style = last?.style ?? {
      key,
      ranking: new Ranking(store, orderBy, columns),
      points: new PointAtoms(store, columns),
    };
    this.draft = { style, bytes: BYTES_PER_CANDIDATE * Math.min(withReserve(limit), input.selection.windowSize) };

    const leaders = yield* findLeaders(input, style.ranking, limit, last?.leaders);
    const shown = leaders.rows.subarray(0, limit);
    const { removed, added } = yield* style.ranking.difference(last?.shown ?? new Int32Array(0), shown);
    yield* style.points.change(removed, added, style.ranking.compare, atoms.table('points'));
    const names = fields.map((field) => propertyName(field, fields));
    atoms.setMeta({ total: leaders.total, fields: names } satisfies LayerMeta['points']);
    this.last = { style, leaders, shown };
    this.draft = undefined;
  }

  fork(): PointsLayer {
    const { last } = this;
    return new PointsLayer(last && { ...last, style: { ...last.style, points: last.style.points.fork() } });
  }

  renumber(renumbering: Renumbering): boolean {
    if (!this.last) return true;
    const { style, leaders, shown } = this.last;
    const selection = leaders.selection.renumbered(renumbering);
    if (!selection) return false;
    const rows = renumbering.rowsOf(leaders.rows);
    this.last = {
      style: { ...style, ranking: style.ranking.renumbered(renumbering), points: style.points.renumbered(renumbering) },
      leaders: { ...leaders, selection, rows },
      shown: rows.subarray(0, shown.length),
    };
    return true;
  }

  dispose(): void {
    this.last = this.draft = undefined;
  }
}
