import { signal } from '@preact/signals';
import {
  Client,
  type ClientState,
  type DashboardConfig,
  type DatasetStatus,
  type HullstreamError,
} from '../../client-sdk/index.ts';
import { needsToken } from '../access/token.ts';

const POLL_MS = { busy: 500, calm: 2000 };

/** The page's one client, and the server's data sets as they last stood. */
export class Connection {
  readonly client: Client;
  readonly state = signal<ClientState>('connecting');
  /** Why the server cannot be reached, while it cannot. */
  readonly problem = signal<unknown>(undefined);
  /** Undefined until the first answer. */
  readonly datasets = signal<DatasetStatus[] | undefined>(undefined);
  readonly config = signal<DashboardConfig | undefined>(undefined);
  #timer: ReturnType<typeof setTimeout> | undefined;
  #asked = 0;
  readonly #closing = new AbortController();
  readonly #onRefused: (refusal: HullstreamError) => void;

  /** `onRefused` is called when the server wants a token, or another one. */
  constructor(base: URL, token: string, onRefused: (refusal: HullstreamError) => void) {
    this.#onRefused = onRefused;
    this.client = new Client(base, { retry: true, token: token || undefined });
    this.client.on('error', (error) => this.#fail(error));
    this.client.on('state', (state) => {
      this.state.value = state;
      if (state === 'closed') this.#fail(this.client.error);
      void this.refresh();
    });
    document.addEventListener('visibilitychange', () => void this.refresh(), this.#closing);
  }

  close(): void {
    this.#closing.abort();
    this.client.close();
  }

  /** Asks now, and then again and again for as long as the page is connected and in sight. */
  async refresh(): Promise<void> {
    clearTimeout(this.#timer);
    if (this.client.state !== 'live') return;
    const asked = ++this.#asked;
    try {
      this.config.value ??= await this.client.request<DashboardConfig>('GET', 'v1/config');
      const datasets = await this.client.datasets();
      if (asked !== this.#asked) return;
      this.datasets.value = datasets;
      this.problem.value = undefined;
    } catch (error) {
      this.#fail(error);
    }
    if (asked !== this.#asked || document.hidden) return;
    const isBusy = this.datasets.peek()?.some(({ state }) => state === 'loading');
    this.#timer = setTimeout(() => void this.refresh(), isBusy ? POLL_MS.busy : POLL_MS.calm);
  }

  #fail(error: unknown): void {
    if (needsToken(error)) this.#onRefused(error);
    else this.problem.value = error;
  }
}
