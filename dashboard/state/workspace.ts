import { batch, computed, effect, signal, untracked, type ReadonlySignal, type Signal } from '@preact/signals';
import type {
  Box,
  Client,
  DatasetStatus,
  Frame,
  HullstreamError,
  LayerResult,
  LayerSpec,
  Patch,
  Query,
  Session,
  SessionState,
  Summary,
} from '../../client-sdk/index.ts';
import type { Explorer } from '../layers/kind.ts';
import type { Stage } from '../map/stage.ts';
import { Company } from '../room/company.ts';
import { Meter } from '../status/meter.ts';
import type { Survey } from '../survey/survey.ts';
import { Levels } from './levels.ts';
import { reportFailure } from './notices.ts';
import { preferences } from './preferences.ts';
import type { Route } from './route.ts';

const FAIR_SAMPLE = 300;

export interface WorkspaceSetup {
  client: Client;
  publicUrl: string;
  datasets: ReadonlySignal<DatasetStatus[] | undefined>;
  session: Session;
  survey: Survey;
  status: DatasetStatus;
  route: Route;
}

export function openSession(client: Client, dataset: string, query: Query, room?: string): Promise<Session> {
  return client.open(dataset, query, { room, name: preferences.name.peek() || undefined });
}

/** One data set on screen: its session as signals, and what is this user's alone. */
export class Workspace {
  readonly client: Client;
  /** Where other people and programs reach the server. */
  readonly publicUrl: string;
  readonly dataset: string;
  readonly survey: Survey;
  readonly meter = new Meter();
  readonly company = new Company();
  readonly levels = new Levels(this);
  readonly status: Signal<DatasetStatus>;
  /** The server's other data sets. */
  readonly others: ReadonlySignal<DatasetStatus[]>;
  /** Replaced on entering or leaving a room. */
  readonly session: Signal<Session>;
  readonly state = signal<SessionState>('live');
  readonly room: Signal<string | undefined>;
  /** With this user's unanswered changes applied, so that no control jumps back at an echo. */
  readonly query: Signal<Query>;
  readonly summary: Signal<Summary>;
  /** The slow layers, which still show an earlier answer, with the share of the work that is done where it is known. */
  readonly pending = signal<[name: string, share: number | null][]>([]);
  /** The settings that each layer's result answers, which for a slow layer are earlier ones. */
  readonly answered = signal<ReadonlyMap<string, LayerSpec>>(new Map());
  readonly hidden: Signal<string[]>;
  /** The map, once it can be drawn on. */
  readonly stage = signal<Stage | undefined>(undefined);
  /** What the map shows, in the data's coordinates. */
  readonly view: Signal<Box | undefined>;
  readonly route: ReadonlySignal<Route> = computed(() => ({
    dataset: this.dataset,
    room: this.room.value,
    query: this.query.value,
    view: this.view.value,
    hidden: this.hidden.value,
  }));
  readonly #frames = signal(0);
  readonly #stops: (() => void)[];
  #isClosed = false;
  #isUntouched: boolean;

  constructor({ client, publicUrl, datasets, session, survey, status, route }: WorkspaceSetup) {
    this.client = client;
    this.publicUrl = publicUrl;
    this.#isUntouched = route.query === undefined;
    this.dataset = session.dataset;
    this.survey = survey;
    this.status = signal(status);
    this.others = computed(() => datasets.value?.filter(({ name }) => name !== this.dataset) ?? []);
    this.session = signal(session);
    this.room = signal(route.room);
    this.query = signal(session.targetQuery);
    this.summary = signal(session.summary);
    this.hidden = signal(route.hidden ?? []);
    this.view = signal(route.view);
    this.#stops = [
      effect(() => this.#listen(this.session.value, this.room.peek() !== undefined)),
      this.levels.start(() => this.#read()),
    ];
  }

  /** Why the session ended, if it has. */
  get error(): HullstreamError | undefined {
    return this.state.value === 'closed' ? this.session.value.error : undefined;
  }

  /** Whether its settings were chosen from a stream's first few events, which say little of it now, and are untouched. */
  get isOutgrown(): boolean {
    const { sampleSize } = this.survey;
    const hasGrown = sampleSize < FAIR_SAMPLE && this.status.peek().events >= 10 * sampleSize;
    return hasGrown && this.#isUntouched && this.room.peek() === undefined;
  }

  get explorer(): Explorer {
    const { client, dataset, survey } = this;
    const query = { ...this.query.peek(), viewport: undefined };
    return {
      survey,
      matched: this.summary.peek().matched,
      others: this.others.peek(),
      ask: async (layer) => (await client.query(dataset, { ...query, layers: { layer } })).layers.layer,
    };
  }

  sessionFor(name: string): Session {
    return this.levels.sessionFor(name) ?? this.session.value;
  }

  /** A layer's result. Inside `computed`, it is read again after each frame. */
  result(name: string): LayerResult | undefined {
    return this.#frames.value >= 0 ? this.sessionFor(name).layer(name) : undefined;
  }

  /** A refusal is shown to the user, and the controls go back to what holds. */
  update(patch: Patch): void {
    const session = this.session.peek();
    this.#isUntouched &&= 'viewport' in patch;
    session.update(patch).catch((error: unknown) => {
      reportFailure(error);
      this.#read();
    });
    this.query.value = session.targetQuery;
  }

  /** Takes the query into a room, or with no name out of one. */
  async moveTo(room: string | undefined): Promise<void> {
    const session = await openSession(this.client, this.dataset, this.query.peek(), room);
    if (this.#isClosed) {
      session.close();
      return;
    }
    batch(() => {
      this.room.value = room;
      this.session.value = session;
    });
  }

  close(): void {
    this.#isClosed = true;
    for (const stop of this.#stops) stop();
  }

  #listen(session: Session, isInRoom: boolean): () => void {
    const stops = [
      session.on('frame', (frame) => this.#read(frame)),
      session.on('progress', () => this.#read()),
      session.on('state', (state) => (this.state.value = state)),
      session.on('error', (error) => session.state === 'live' && reportFailure(error)),
      this.company.attach(isInRoom ? session : undefined),
    ];
    this.#read();
    return () => {
      for (const stop of stops) stop();
      session.close();
    };
  }

  #read(frame?: Frame): void {
    const session = this.session.peek();
    if (frame) this.meter.record(frame);
    batch(() => {
      this.query.value = session.targetQuery;
      this.summary.value = session.summary;
      this.state.value = session.state;
      untracked(() => this.#readLayers());
      this.#frames.value = this.#frames.peek() + 1;
    });
  }

  #readLayers(): void {
    const pending: [string, number | null][] = [];
    const answered = new Map<string, LayerSpec>();
    for (const name of Object.keys(this.session.value.query.layers ?? {})) {
      const session = this.sessionFor(name);
      const isPending = session.pending.includes(name);
      const spec = isPending ? this.answered.value.get(name) : session.query.layers?.[name];
      if (isPending) pending.push([name, session.progress.get(name) ?? null]);
      if (spec?.type) answered.set(name, spec);
    }
    if (JSON.stringify(pending) !== JSON.stringify(this.pending.value)) this.pending.value = pending;
    if (JSON.stringify([...answered]) !== JSON.stringify([...this.answered.value])) this.answered.value = answered;
  }
}
