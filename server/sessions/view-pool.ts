import { IndexPool } from '../layers/index-pool.ts';
import type { LayerContext } from '../layers/layer.ts';
import type { Threads } from '../layers/threads.ts';
import type { Partitions } from '../partitions/partition.ts';
import type { Store } from '../store/store.ts';
import type { Environment } from './environment.ts';
import type { ViewRequest } from './plan.ts';
import type { Share } from './share.ts';
import { inTurn } from './thread-turns.ts';
import { View } from './view.ts';

/** One layer of one session, on its way from the view that it holds, if any, to the one for its request. */
export interface Move {
  readonly from: View | undefined;
  readonly request: ViewRequest;
  readonly arrive: (view: View) => void;
}

/** The views of one store, one for each distinct request, and the indexes under them. */
export class ViewPool implements LayerContext {
  readonly store: Store;
  readonly indexes: IndexPool;
  readonly partitions: Partitions;
  readonly threads: Threads;
  private readonly environment: Environment;
  private readonly views = new Map<string, View>();

  constructor(store: Store, environment: Environment) {
    this.store = store;
    this.indexes = new IndexPool(environment.limits.indexBytes);
    this.partitions = environment.partitions;
    const payer = (): Share | undefined => (this.indexes.user as View | undefined)?.driver?.share;
    this.threads = { run: (task, input) => inTurn(payer(), environment.threads.run(task, input)) };
    this.environment = environment;
  }

  get size(): number {
    return this.views.size;
  }

  get bytes(): number {
    let total = this.indexes.bytes;
    for (const view of this.views.values()) total += view.bytes;
    return total;
  }

  get workingBytes(): number {
    let total = 0;
    for (const view of this.views.values()) total += view.workingBytes;
    return total;
  }

  some(test: (view: View) => boolean): boolean {
    for (const view of this.views.values()) if (test(view)) return true;
    return false;
  }

  /** Does a step of building indexes, and says whether more may remain. */
  build(): boolean {
    return this.store.buildIndexes() || this.indexes.build((user) => !(user as View | undefined)?.awaitsFirstFrame);
  }

  /** The other views keep their answers, but not the state and indexes that make their next steps fast. */
  keepStateOf(wanted: ReadonlySet<View>): void {
    for (const view of this.views.values()) {
      if (wanted.has(view)) continue;
      view.abandon();
      view.busySince = undefined;
    }
  }

  /** Makes moves together, so that a view whose holders all go the same way, as a room's do, is moved and not copied. */
  move(moves: readonly Move[]): void {
    const parties = new Map<View | undefined, Map<string, Move[]>>();
    for (const move of moves) {
      const byKey = parties.get(move.from) ?? new Map<string, Move[]>();
      const party = byKey.get(move.request.key) ?? [];
      party.push(move);
      parties.set(move.from, byKey.set(move.request.key, party));
    }
    for (const [from, byKey] of parties) {
      for (const party of byKey.values()) {
        const view = this.viewFor(party[0].request, from, party.length);
        for (const { arrive } of party) {
          view.holders++;
          if (from) this.release(from);
          arrive(view);
        }
      }
    }
  }

  release(view: View): void {
    if (--view.holders > 0) return;
    view.dispose();
    this.views.delete(view.request.key);
  }

  private viewFor(request: ViewRequest, from: View | undefined, leaving: number): View {
    let view = this.views.get(request.key);
    if (view) return view;
    if (from?.request.spec.type !== request.spec.type) view = new View(request, this, this.environment);
    else if (from.holders > leaving) view = from.fork(request);
    else {
      this.views.delete(from.request.key);
      (view = from).retarget(request);
    }
    this.views.set(request.key, view);
    return view;
  }
}
