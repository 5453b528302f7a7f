import { HullstreamError, messageOf, type ErrorBody } from '../protocol/errors.ts';

/** A function is asked at each connection and each request, and again before a connection's token expires. */
export type Token = TokenText | (() => TokenText | Promise<TokenText>);
type TokenText = string | null | undefined;

export interface RequestOptions {
  signal?: AbortSignal;
  /** The media type of a body that is text or bytes. */
  type?: string;
}

const STARTING_TRIES = 6;
const STARTING_WAIT_MS = 200;

export function isAboutToken({ code }: ErrorBody): boolean {
  return code === 'unauthorized' || code === 'token_expired';
}

export function abortError(signal: AbortSignal): HullstreamError {
  return new HullstreamError('aborted', 'The call was aborted', { cause: signal.reason });
}

/** Where a server is, and how to ask it things over HTTP. */
export class Endpoint {
  /** An HTTP URL that ends in a slash. Every route is relative to it. */
  readonly base: URL;
  readonly #token: Token | undefined;

  constructor(url: string | URL, token?: Token) {
    const page = (globalThis as Partial<typeof globalThis>).location?.href;
    const given = String(url).replace(/^ws(s?):/i, 'http$1:');
    const base = URL.canParse(given, page) ? new URL(given, page) : undefined;
    if (!base?.protocol.startsWith('http')) {
      throw new HullstreamError('bad_request', `"${String(url)}" is not a ws, wss, http or https URL`);
    }
    this.base = new URL(base.origin + base.pathname.replace(/\/?(v1\/stream)?$/, '/'));
    this.#token = token;
  }

  get canRenew(): boolean {
    return typeof this.#token === 'function';
  }

  /** If the function throws, that is the `cause` of the error. */
  async token(): Promise<string | undefined> {
    try {
      return (typeof this.#token === 'function' ? await this.#token() : this.#token) ?? undefined;
    } catch (cause) {
      throw new HullstreamError('unauthorized', `The token function failed: ${messageOf(cause)}`, { cause });
    }
  }

  /** A body that is neither text nor bytes is sent as JSON. */
  async request<Answer>(method: string, path: string, body?: unknown, options: RequestOptions = {}): Promise<Answer> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.#requestOnce<Answer>(method, path, body, options);
      } catch (error) {
        // A replica that is starting has done nothing with the request, and a balancer may pick another next time.
        if (tries === STARTING_TRIES || (error as Partial<ErrorBody>).code !== 'starting') throw error;
        await new Promise((resolve) => setTimeout(resolve, STARTING_WAIT_MS * tries));
      }
    }
  }

  async #requestOnce<Answer>(method: string, path: string, body: unknown, options: RequestOptions): Promise<Answer> {
    const isJson = !(typeof body === 'string' || body instanceof Blob || ArrayBuffer.isView(body));
    const { signal, type = isJson && body ? 'application/json' : '' } = options;
    const token = await this.token();
    const headers = { ...(type && { 'content-type': type }), ...(token && { authorization: `Bearer ${token}` }) };
    let failure: ErrorBody | undefined;
    let reason = '';
    try {
      const init = { method, headers, signal, body: isJson ? JSON.stringify(body) : (body as BodyInit) };
      const response = await fetch(new URL(path, this.base), init);
      if (!response.ok) reason = `it answered ${response.status}`;
      const answer = (response.status === 204 ? undefined : await response.json()) as { error?: ErrorBody };
      if (response.ok) return answer as Answer;
      failure = answer.error;
    } catch (error) {
      if (signal?.aborted) throw abortError(signal);
      reason ||= messageOf(error);
    }
    throw failure
      ? new HullstreamError(failure.code, failure.message, { choices: failure.choices })
      : this.unreachable(reason);
  }

  unreachable(reason: string): HullstreamError {
    return new HullstreamError('connection_failed', `No connection to ${this.base.href}: ${reason}`);
  }
}
