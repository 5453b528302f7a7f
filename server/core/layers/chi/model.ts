import { IntList } from '../../geometry/arrays.ts';
import { Dbscan, type Clustering } from '../../geometry/chi/clusters/dbscan.ts';
import { REBUILD_SHARE } from '../../geometry/chi/group.ts';
import { ChiShapes } from '../../geometry/chi/shapes.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { RowChanges, Selection } from '../../store/selection.ts';
import { changesUpTo } from '../crossover.ts';
import { matchingInSlices } from '../row-slices.ts';
import { checkLimit } from './limits.ts';
import { Sites } from './sites.ts';

/** Arrays never shrink, so a model is built afresh once it has room for this many sites an event, and SPARE more. */
const MOST_ROOM_PER_EVENT = 4;
const SPARE_ROOM = 16_384;

/** The events that a model is of, and how their sites are grouped. */
export interface Subject {
  readonly selection: Selection;
  readonly clustering: Clustering | undefined;
}

/** The matching sites, their clusters, and the shapes of those at any depth. */
export class Model {
  readonly shapes: ChiShapes;
  private subject: Subject;
  private readonly sites: Sites;
  private dbscan: Dbscan | undefined;

  private constructor(subject: Subject, sites: Sites, dbscan: Dbscan | undefined, shapes: ChiShapes) {
    this.subject = subject;
    this.sites = sites;
    this.dbscan = dbscan;
    this.shapes = shapes;
  }

  static *build(subject: Subject): Work<Model> {
    const rows = new IntList();
    yield* matchingInSlices(subject.selection, (matching) => {
      checkLimit('events', rows.length + matching.length);
      for (let i = 0; i < matching.length; i++) rows.push(matching[i]);
    });
    const model = new Model(subject, new Sites(), undefined, new ChiShapes());
    yield* model.follow(subject, { entered: rows.view(), left: new Int32Array(0) });
    return model;
  }

  get bytes(): number {
    return this.sites.bytes + (this.dbscan?.bytes ?? 0) + this.shapes.bytes;
  }

  /** The events that come and go on the way to another subject, or undefined if building afresh is the cheaper way. */
  changesTo({ selection, clustering }: Subject): RowChanges | undefined {
    const { subject, sites } = this;
    if (clustering?.distance !== subject.clustering?.distance) return undefined;
    if (clustering?.minPoints !== subject.clustering?.minPoints) return undefined;
    if (this.dbscan?.isCrowded || sites.capacity > MOST_ROOM_PER_EVENT * sites.events + SPARE_ROOM) return undefined;
    return changesUpTo(REBUILD_SHARE * sites.events, subject.selection, selection);
  }

  /** It is unfit for anything until the work is done. */
  *follow(subject: Subject, changes: RowChanges): Work {
    const { sites } = this;
    const { selection, clustering } = subject;
    this.subject = subject;
    if (changes.entered.length + changes.left.length === 0) return;
    checkLimit('events', sites.events + changes.entered.length - changes.left.length);
    const change = yield* sites.apply(selection.store, changes);
    const dbscan = (this.dbscan ??= clustering && Dbscan.create(clustering, change.added.length));
    const grouping = dbscan && (yield* dbscan.update(change));
    checkLimit('clusters', dbscan?.clusters ?? 0);
    yield* this.shapes.apply(change, grouping);
  }

  renumber(renumbering: Renumbering): boolean {
    const selection = this.subject.selection.renumbered(renumbering);
    if (selection) this.subject = { ...this.subject, selection };
    return selection !== undefined;
  }

  *copy(): Work<Model> {
    const { subject, sites, dbscan, shapes } = this;
    return new Model(subject, yield* sites.copy(), dbscan && (yield* dbscan.copy()), yield* shapes.copy());
  }
}
