import { batch, signal } from '@preact/signals';
import type { HullstreamError } from '../../client-sdk/index.ts';
import { Connection } from '../state/connection.ts';
import { revisit } from '../state/navigation.ts';
import { token } from '../state/preferences.ts';
import { cleanToken } from './token.ts';

/** The page's connection, which lasts as long as its token does. */
export class Access {
  /** Undefined while a token is asked for. */
  readonly connection = signal<Connection | undefined>(undefined);
  /** Why the last token is no good, if there was one. */
  readonly refusal = signal<HullstreamError | undefined>(undefined);
  readonly #base: URL;

  constructor(base: URL) {
    this.#base = base;
    this.#connect();
  }

  /** The address bar has kept the query, the view and the room meanwhile. */
  signIn(text: string): void {
    batch(() => {
      token.value = cleanToken(text);
      revisit();
      this.#connect();
    });
  }

  /** Nothing that the token gave sight of stays on screen. */
  signOut(refusal?: HullstreamError): void {
    const connection = this.connection.peek();
    batch(() => {
      this.refusal.value = token.peek() ? refusal : undefined;
      this.connection.value = undefined;
      token.value = '';
      connection?.close();
    });
  }

  #connect(): void {
    const connection: Connection = new Connection(this.#base, token.peek(), (refusal) => {
      if (connection === this.connection.peek()) this.signOut(refusal);
    });
    this.connection.value = connection;
  }
}
