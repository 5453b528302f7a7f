import { batch, computed, effect, signal, untracked, type ReadonlySignal } from '@preact/signals';
import type { Query, Session } from '../../client-sdk/index.ts';
import { mapLayersOf } from '../layers/table.ts';
import { reportFailure } from './notices.ts';
import type { Workspace } from './workspace.ts';

type Layers = NonNullable<Query['layers']>;

/**
 * Keeps the layers that depend on the zoom fitted to this user's. Alone, that is a change of the query. In a room it
 * would spoil the others' maps, so the room's query is left alone, and a second session answers for those layers.
 */
export class Levels {
  /** The map's whole zoom level. */
  readonly level = signal<number | undefined>(undefined);
  /** Those layers, as this user needs them. */
  readonly layers: ReadonlySignal<Layers>;
  /** As text, which stays the same while only their settings change. */
  readonly #names = computed(() => JSON.stringify(Object.keys(this.layers.value)));
  readonly #aside = signal<Session | undefined>(undefined);
  readonly #workspace: Workspace;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.layers = computed(() => {
      const level = this.level.value;
      const fitted = mapLayersOf(workspace.query.value).flatMap(({ name, spec, kind }) =>
        kind.atLevel && level !== undefined ? [[name, kind.atLevel(spec, level, workspace.survey)] as const] : [],
      );
      return Object.fromEntries(fitted);
    });
  }

  /** The second session, if it answers for this layer. */
  sessionFor(name: string): Session | undefined {
    return (JSON.parse(this.#names.value) as string[]).includes(name) ? this.#aside.value : undefined;
  }

  /** `onNews` is called when the second session has any. Returns the way to stop. */
  start(onNews: () => void): () => void {
    const hasLayers = computed(() => Object.keys(this.layers.value).length > 0);
    return effect(() => {
      if (!hasLayers.value) return undefined;
      const isAlone = this.#workspace.room.value === undefined;
      return untracked(() => (isAlone ? this.#fitQuery() : this.#openAside(onNews)));
    });
  }

  #fitQuery(): () => void {
    const workspace = this.#workspace;
    // As text, so that a size which the server refuses is not asked for again and again.
    const wanted = computed(() => JSON.stringify(this.layers.value));
    return effect(() => {
      const layers = Object.entries(JSON.parse(wanted.value) as Layers);
      const current = workspace.query.peek().layers ?? {};
      const changed = layers.filter(([name, spec]) => JSON.stringify(spec) !== JSON.stringify(current[name]));
      if (changed.length > 0) untracked(() => workspace.update({ layers: Object.fromEntries(changed) }));
    });
  }

  #openAside(onNews: () => void): () => void {
    const { client, dataset, query } = this.#workspace;
    const wanted = computed(() => JSON.stringify({ ...query.value, layers: this.layers.value }));
    const closing = new AbortController();
    const follow = (session: Session): void => {
      if (closing.signal.aborted) return session.close();
      session.on('frame', onNews);
      session.on('progress', onNews);
      const stop = effect(() => void session.replace(JSON.parse(wanted.value) as Query).catch(reportFailure));
      closing.signal.addEventListener('abort', () => {
        stop();
        session.close();
      });
      batch(() => {
        this.#aside.value = session;
        onNews();
      });
    };
    // It opens empty, so that a layer which is refused now can still be mended later.
    client.open(dataset, {}, closing).then(follow, reportFailure);
    return () => {
      closing.abort();
      this.#aside.value = undefined;
    };
  }
}
