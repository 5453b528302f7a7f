import { batch, computed, signal } from '@preact/signals';
import type { Peer, Session } from '../../client-sdk/index.ts';
import { readPresence, type Presence } from './presence.ts';

export type Member = Omit<Peer, 'presence'> & Presence;

/** The others in the room, and what this user shows them. Outside a room it is empty. */
export class Company {
  readonly members = signal<Member[]>([]);
  readonly self = signal<Peer | undefined>(undefined);
  readonly followedId = signal<string | undefined>(undefined);
  readonly followed = computed(() => this.members.value.find(({ id }) => id === this.followedId.value));
  #session: Session | undefined;
  #shown: Presence = {};
  #grips = 0;

  /** Returns the way to stop. */
  attach(session: Session | undefined): () => void {
    this.#session = session;
    const read = (): void =>
      batch(() => {
        this.members.value = (session?.peers ?? []).map(({ presence, ...peer }) => ({
          ...peer,
          ...readPresence(presence),
        }));
        this.self.value = session?.self;
      });
    read();
    this.show({});
    return session?.on('peers', read) ?? (() => undefined);
  }

  show(changes: Presence): void {
    this.#shown = { ...this.#shown, ...changes };
    this.#session?.setPresence(this.#shown);
  }

  /** Tells the others that a control is in hand. Returns the way to let go, which leaves a later hold alone. */
  hold(control: string): () => void {
    const grip = ++this.#grips;
    this.show({ holding: control });
    return () => {
      if (grip === this.#grips) this.show({ holding: undefined });
    };
  }

  setProfile(profile: { name?: string; color?: string }): void {
    this.#session?.setProfile(profile);
  }

  holderOf(control: string): Member | undefined {
    return this.members.value.find(({ holding }) => holding === control);
  }
}
