import { IndexPool } from '../core/layers/index-pool.ts';
import type { LayerContext } from '../core/layers/layer.ts';
import type { Threads } from '../core/layers/threads.ts';
import type { Partitions } from '../core/partitions/partition.ts';
import type { Renumbering } from '../core/store/renumbering.ts';
import type { Store } from '../core/store/store.ts';
import type { WorkerContext } from './context.ts';
import { inTurn } from './job-turns.ts';
import type { Plan, ViewRequest } from './plan.ts';
import { View } from './view.ts';

/** What holds a view for each layer of a plan, by the layer's name. */
interface Holder {
  readonly plan: Plan;
  readonly views: Map<string, View>;
}

interface Move {
  readonly holder: Holder;
  readonly name: string;
  readonly request: ViewRequest;
}

/** The views of one store, one for each distinct request, and the indexes under them. */
export class ViewPool implements LayerContext {
  indexes: IndexPool;
  readonly partitions: Partitions;
  readonly threads: Threads;
  private readonly reader: { readonly store: Store };
  private readonly context: WorkerContext;
  private readonly views = new Map<string, View>();

  constructor(reader: { readonly store: Store }, context: WorkerContext) {
    this.reader = reader;
    this.context = context;
    this.indexes = new IndexPool(context.limits.indexBytes);
    this.partitions = context.partitions;
    const user = (): View | undefined => this.indexes.user as View | undefined;
    this.threads = { run: (task, input) => inTurn(user()?.driver?.client, context.jobs.run(task, input)) };
  }

  get store(): Store {
    return this.reader.store;
  }

  get size(): number {
    return this.views.size;
  }

  get bytes(): number {
    return [...this.views.values()].reduce((total, view) => total + view.bytes, this.indexes.bytes);
  }

  get workingBytes(): number {
    return [...this.views.values()].reduce((total, view) => total + view.workingBytes, 0);
  }

  some(test: (view: View) => boolean): boolean {
    return [...this.views.values()].some(test);
  }

  /** Does a step of building indexes, and says whether more may remain. None is built for a view before its first frame. */
  build(): boolean {
    const isWanted = (user: unknown): boolean => !(user as View | undefined)?.driver?.awaitsFirstFrame;
    return (
      this.store.buildIndexes() || this.indexes.build(isWanted) || this.some((view) => isWanted(view) && view.build())
    );
  }

  /** The other views keep their answers, but not the state and indexes that make their next steps fast. */
  keepStateOf(wanted: ReadonlySet<View>): void {
    for (const view of this.views.values()) {
      if (wanted.has(view)) continue;
      view.abandon();
      view.behindSince = undefined;
    }
  }

  /** See `View.moveToStore`. */
  moveToStore(renumbering: Renumbering | undefined): void {
    for (const view of this.views.values()) view.prepareToMove(renumbering);
    if (renumbering) this.indexes.renumber(renumbering);
    for (const view of this.views.values()) view.moveToStore(renumbering);
    if (!renumbering) this.indexes = new IndexPool(this.context.limits.indexBytes);
  }

  /** Brings each holder's views into line with its plan. A view whose holders all go the same way is moved, not copied. */
  move(holders: readonly Holder[]): void {
    const parties = new Map<View | undefined, Map<string, Move[]>>();
    const unwanted: View[] = [];
    for (const holder of holders) {
      for (const [name, view] of holder.views)
        if (!holder.plan.layers.has(name) && holder.views.delete(name)) unwanted.push(view);
      for (const [name, request] of holder.plan.layers) {
        const from = holder.views.get(name);
        // An equal request may have been compiled for a store with other dictionaries.
        if (from?.request.key === request.key) from.request = request;
        else {
          const byKey = parties.get(from) ?? new Map<string, Move[]>();
          const party = byKey.get(request.key) ?? [];
          party.push({ holder, name, request });
          parties.set(from, byKey.set(request.key, party));
        }
      }
    }
    for (const [from, byKey] of parties) {
      for (const party of byKey.values()) {
        const view = this.viewFor(party[0].request, from, party.length);
        for (const { holder, name } of party) {
          view.holders++;
          if (from) this.release(from);
          holder.views.set(name, view);
        }
      }
    }
    for (const view of unwanted) this.release(view);
  }

  release(view: View): void {
    if (--view.holders > 0) return;
    view.dispose();
    this.views.delete(view.request.key);
  }

  private viewFor(request: ViewRequest, from: View | undefined, leaving: number): View {
    let view = this.views.get(request.key);
    if (view) return view;
    if (from?.request.spec.type !== request.spec.type) view = new View(request, this, this.context);
    else if (from.holders > leaving) view = from.fork(request);
    else {
      this.views.delete(from.request.key);
      (view = from).retarget(request);
    }
    this.views.set(request.key, view);
    return view;
  }
}
