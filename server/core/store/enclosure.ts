import type { Within } from '../../../protocol/schemas/query.ts';
import { withCapacity } from '../geometry/arrays.ts';
import type { Work } from '../geometry/work.ts';
import { withinArea, type Area } from './area.ts';
import { shortKey } from './canonical.ts';
import { keepIf, type Clause } from './clauses.ts';
import type { Renumbering } from './renumbering.ts';
import type { Store } from './store.ts';

/** An outline that no line crosses more often than this is about as quick to test as a number. */
const FEW_CROSSINGS = 8;
/** In rows times crossings. */
const TESTS_PER_SLICE = 65_536;
/** In rows. The first tests pay for the largest splits of the outline's index. */
const FIRST_SLICE = 4;

let lastId = 0;
const forgetting = new FinalizationRegistry<() => void>((forget) => forget());

/** Which of a store's rows lie within an area. An intricate one tests each row once, ahead of need and in slices. */
export class Enclosure implements Clause {
  /** Equal for equal areas, and short. */
  readonly key: string;
  private readonly store: Store;
  private readonly area: Area;
  /** A bit for each of the first rows. */
  private inside = new Uint8Array(0);
  private tested = 0;

  constructor(store: Store, area: Area, key: string) {
    this.store = store;
    this.area = area;
    this.key = key;
  }

  get bytes(): number {
    return this.inside.byteLength;
  }

  /** Whether any number of rows can be filtered in one step. */
  get isReady(): boolean {
    return (this.area.crossings ?? 0) <= FEW_CROSSINGS || this.store.size - this.tested < this.slice;
  }

  /** Any number of callers may drive it at once. */
  *gettingReady(): Work {
    for (; !this.isReady; yield) this.test(this.tested + Math.min(this.slice, FIRST_SLICE + this.tested));
  }

  passes(row: number): boolean {
    if (row < this.tested) return ((this.inside[row >> 3] >> (row & 7)) & 1) === 1;
    return this.area.contains(this.store.x[row], this.store.y[row]);
  }

  keep(rows: Int32Array): Int32Array {
    return keepIf(rows, this);
  }

  renumbered(renumbering: Renumbering): Enclosure {
    const { oldRows, store } = renumbering;
    const next = new Enclosure(store, this.area, this.key);
    const tested = (next.tested = renumbering.sizeOf(this.tested));
    const inside = (next.inside = new Uint8Array((tested + 7) >> 3));
    for (let row = 0; row < tested; row++) if (this.passes(oldRows[row])) inside[row >> 3] |= 1 << (row & 7);
    return next;
  }

  private get slice(): number {
    return Math.ceil(TESTS_PER_SLICE / (this.area.crossings ?? 1));
  }

  private test(end: number): void {
    const inside = (this.inside = withCapacity(this.inside, (end + 7) >> 3));
    for (let row = this.tested; row < end; row++) if (this.passes(row)) inside[row >> 3] |= 1 << (row & 7);
    this.tested = end;
  }
}

/** One store's enclosures by outline, each for as long as a filter holds it. A box is too simple to be worth sharing. */
export class Enclosures {
  private readonly store: Store;
  private readonly known = new Map<string, WeakRef<Enclosure>>();

  constructor(store: Store) {
    this.store = store;
  }

  get bytes(): number {
    return [...this.known.values()].reduce((sum, enclosure) => sum + (enclosure.deref()?.bytes ?? 0), 0);
  }

  of(within: Within): Enclosure {
    const { store } = this;
    const text = shortKey(within);
    const create = (key: string): Enclosure => new Enclosure(store, withinArea(store.projection, within), key);
    if (!('type' in within)) return create(text);
    return this.known.get(text)?.deref() ?? this.add(text, create(`outline ${++lastId}`));
  }

  /** They keep their keys, and so do the filters that use them. */
  inherit(old: Enclosures, renumbering: Renumbering): void {
    for (const [text, reference] of old.known) {
      const enclosure = reference.deref();
      if (enclosure) this.add(text, enclosure.renumbered(renumbering));
    }
  }

  private add(text: string, enclosure: Enclosure): Enclosure {
    this.known.set(text, new WeakRef(enclosure));
    forgetting.register(enclosure, forgetter(this.known, text));
    return enclosure;
  }
}

/** Made apart, so that it does not hold the enclosure. */
function forgetter(known: Map<string, WeakRef<Enclosure>>, text: string): () => void {
  return () => {
    if (!known.get(text)?.deref()) known.delete(text);
  };
}
