import type { Renumbering } from '../store/renumbering.ts';

/** A structure that several views may use. It only makes answers fast: any can be dropped and built again. */
export interface SharedIndex {
  /** The memory that it holds now. */
  readonly bytes: number;
  /** Whether it is in the middle of a change, whose working memory `bytes` leaves out. */
  readonly isUnfinished?: boolean;
  /**
   * Does a millisecond or so of background building, and says whether more remains. Called between ticks, and only
   * while the index is leased, so a drag that moves on stops the build.
   */
  build?(): boolean;
  /** Called on every index before any is renumbered, for one that reads the old store through another index. */
  prepareToRenumber?(): void;
  /** Carries on in a compacted store. No view is reading it. If it answers false, it is dropped. */
  renumber(renumbering: Renumbering): boolean;
}

export interface Lease<Index extends SharedIndex> {
  readonly index: Index;
  readonly key: string;
  /** Whether another lease holds the index too. */
  readonly isShared: boolean;
  /** Notes the earliest time that its holder expects to ask for, and returns the earliest of all the index's holders. */
  needFrom(time: number): number;
  /** This lease, unless a renumbering has dropped its index. A layer asks as it is renumbered. */
  surviving(): Lease<Index> | undefined;
  /** Another lease on the same index. */
  share(): Lease<Index>;
  /** Files an index that was moved in place under its new key, which must be free. */
  rekey(key: string): void;
  release(): void;
}

interface Entry {
  key: string;
  readonly index: SharedIndex;
  /** Who took each of its leases. */
  readonly users: unknown[];
  /** By lease, what was last passed to `needFrom`. */
  readonly needs: Map<object, number>;
}

/** Unused indexes that are kept in case a view comes back, however small they are. */
const MOST_UNUSED = 16;
/** Of those, the ones that are unfinished. */
const MOST_UNFINISHED = 2;

/** One data set's shared indexes. A key starts with its layer's type, and stands for one class of index. */
export class IndexPool {
  /** An index that a layer can do without is not built if it would be larger than this. */
  readonly largestOptional: number;
  /** Whoever takes a lease now, so that memory can be put down to those who hold it. */
  user: unknown;
  /** The least recently released come first. */
  private readonly entries = new Map<string, Entry>();
  private turn = 0;

  /** `budget` is the memory for all of a server's indexes and views. */
  constructor(budget = Infinity) {
    this.largestOptional = budget / 2;
  }

  get bytes(): number {
    let total = 0;
    for (const { index } of this.entries.values()) total += index.bytes;
    return total;
  }

  /** Each leased index's memory, divided among its leases. */
  bytesByUser(): Map<unknown, number> {
    const totals = new Map<unknown, number>();
    for (const { index, users } of this.entries.values()) {
      for (const user of users) totals.set(user, (totals.get(user) ?? 0) + index.bytes / users.length);
    }
    return totals;
  }

  has(key: string): boolean {
    return this.entries.has(key);
  }

  acquire<Index extends SharedIndex>(key: string, create: () => Index): Lease<Index> {
    let entry = this.entries.get(key);
    if (!entry) this.entries.set(key, (entry = { key, index: create(), users: [], needs: new Map() }));
    return this.lease(entry);
  }

  /** Gives one step to the next index that has building to do and a user who wants it, and says whether any may have more. */
  build(wants: (user: unknown) => boolean = () => true): boolean {
    const leased = [...this.entries.values()].filter(({ users }) => users.some(wants));
    return leased.some(() => leased[(this.turn = (this.turn + 1) % leased.length)].index.build?.());
  }

  /** Moves every index to a compacted store, and drops those that cannot follow, leased or not. */
  renumber(renumbering: Renumbering): void {
    for (const { index } of this.entries.values()) index.prepareToRenumber?.();
    for (const { key, index } of this.entries.values()) if (!index.renumber(renumbering)) this.entries.delete(key);
  }

  /** Drops unused indexes, oldest first, until `bytes` are freed. Returns how many were. */
  evict(bytes: number): number {
    let freed = 0;
    for (const { key, index } of this.unused()) {
      if (freed >= bytes) break;
      freed += index.bytes;
      this.entries.delete(key);
    }
    return freed;
  }

  /** The smallest go first, so that the trail of a drag cannot push out an index that took long to build. */
  private trim(): void {
    const unfinished = this.unused().filter(({ index }) => index.isUnfinished);
    for (const { key } of unfinished.slice(0, -MOST_UNFINISHED)) this.entries.delete(key);
    const largestFirst = this.unused().sort((a, b) => b.index.bytes - a.index.bytes);
    for (const { key } of largestFirst.slice(MOST_UNUSED)) this.entries.delete(key);
  }

  private unused(): Entry[] {
    return [...this.entries.values()].filter(({ users }) => users.length === 0);
  }

  private lease<Index extends SharedIndex>(entry: Entry): Lease<Index> {
    const refile = (key: string): void => {
      this.entries.delete(entry.key);
      this.entries.set((entry.key = key), entry);
    };
    const isFiled = (): boolean => this.entries.get(entry.key) === entry;
    let isHeld = true;
    const { user } = this;
    entry.users.push(user);
    const lease: Lease<Index> = {
      index: entry.index as Index,
      get key() {
        return entry.key;
      },
      get isShared() {
        return entry.users.length > 1;
      },
      needFrom: (time) => {
        for (const need of entry.needs.set(lease, time).values()) time = Math.min(time, need);
        return time;
      },
      surviving: () => (isFiled() ? lease : undefined),
      share: () => this.lease(entry),
      rekey: (key) => {
        if (key !== entry.key && this.entries.has(key)) throw new Error(`An index is already filed under ${key}`);
        refile(key);
      },
      release: () => {
        if (!isHeld) return;
        isHeld = false;
        entry.needs.delete(lease);
        entry.users.splice(entry.users.indexOf(user), 1);
        if (entry.users.length > 0 || !isFiled()) return;
        refile(entry.key);
        this.trim();
      },
    };
    return lease;
  }
}
