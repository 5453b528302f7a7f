import { mixText } from '../../../protocol/hash.ts';
import { withCapacity } from '../geometry/arrays.ts';
import type { Replace } from './store-update.ts';

const EMPTY = -1;
/** A call can take only so many arguments. */
const UNITS_PER_CALL = 4096;

/** The stored form of a dictionary, without what can be recomputed. */
export interface StringDictionaryImage {
  units: Uint16Array;
  ends: Uint32Array;
  hashes: Int32Array;
  /** A copy, where it was asked for. It spares `restore` filing every text again. */
  buckets?: Int32Array;
}

/**
 * Numbers distinct texts from 0, in the order in which they come. It lives in typed arrays, so that millions of texts
 * cost the garbage collector nothing, and a checkpoint brings them back without reading one of them.
 */
export class StringDictionary {
  size = 0;
  /** By code. */
  hashes: Int32Array = new Int32Array(0);
  private readonly seed: number;
  /** The texts one after another, in UTF-16, and where each ends. */
  private units: Uint16Array = new Uint16Array(0);
  private ends: Uint32Array = new Uint32Array(0);
  /** Codes by hash, with linear probing. At most half are taken. */
  private buckets: Int32Array = new Int32Array(16).fill(EMPTY);

  constructor(seed: number) {
    this.seed = seed;
  }

  /** The text's code, if it has one. */
  find(text: string, hash = mixText(this.seed, text)): number | undefined {
    const { buckets, hashes } = this;
    const mask = buckets.length - 1;
    for (let bucket = hash & mask; buckets[bucket] !== EMPTY; bucket = (bucket + 1) & mask) {
      const code = buckets[bucket];
      // A reader shares the buckets with a writer that may be further on.
      if (code < this.size && hashes[code] === hash && this.equals(code, text)) return code;
    }
    return undefined;
  }

  /** The text's code, which is new if the text is. */
  add(text: string): number {
    const hash = mixText(this.seed, text);
    const known = this.find(text, hash);
    if (known !== undefined) return known;
    const start = this.push(hash, text.length);
    const { units } = this;
    for (let i = 0; i < text.length; i++) units[start + i] = text.charCodeAt(i);
    return this.size - 1;
  }

  /** Takes a text that is not here yet from a table of the same seed, and returns its code here. */
  copy(from: StringDictionary, code: number): number {
    const [start, end] = [from.startOf(code), from.ends[code]];
    const shift = this.push(from.hashes[code], end - start) - start;
    const { units } = this;
    for (let i = start; i < end; i++) units[i + shift] = from.units[i];
    return this.size - 1;
  }

  textOf(code: number): string {
    const { units } = this;
    const end = this.ends[code];
    let text = '';
    for (let start = this.startOf(code); start < end; start += UNITS_PER_CALL) {
      const some = units.subarray(start, Math.min(end, start + UNITS_PER_CALL));
      text += Reflect.apply(String.fromCharCode, undefined, some) as string;
    }
    return text;
  }

  /** Whether the text begins with a digit or a minus sign. It is far cheaper than reading the text. */
  startsLikeNumber(code: number): boolean {
    return /[-\d]/.test(String.fromCharCode(this.units[this.startOf(code)]));
  }

  /** It shares memory with the table, and stays right whatever is added. */
  image(withBuckets = false): StringDictionaryImage {
    const { size, units, ends, hashes } = this;
    return {
      units: units.subarray(0, this.startOf(size)),
      ends: ends.subarray(0, size),
      hashes: hashes.subarray(0, size),
      ...(withBuckets && { buckets: this.buckets.slice() }),
    };
  }

  restore({ units, ends, hashes, buckets }: StringDictionaryImage): void {
    [this.units, this.ends, this.hashes, this.size] = [units, ends, hashes, ends.length];
    if (buckets) this.buckets = buckets;
    else this.rehash();
  }

  mapArrays(replace: Replace): void {
    this.units = replace('units', this.units);
    this.ends = replace('ends', this.ends);
    this.hashes = replace('hashes', this.hashes);
    this.buckets = replace('buckets', this.buckets);
  }

  private startOf(code: number): number {
    return code === 0 ? 0 : this.ends[code - 1];
  }

  private equals(code: number, text: string): boolean {
    const { units } = this;
    const start = this.startOf(code);
    if (this.ends[code] - start !== text.length) return false;
    for (let i = 0; i < text.length; i++) if (units[start + i] !== text.charCodeAt(i)) return false;
    return true;
  }

  /** Makes room for one more text, and returns where its units go. */
  private push(hash: number, length: number): number {
    const code = this.size++;
    const start = this.startOf(code);
    if (start + length > this.units.length) this.units = withCapacity(this.units, start + length);
    if (code === this.ends.length) {
      this.ends = withCapacity(this.ends, this.size);
      this.hashes = withCapacity(this.hashes, this.size);
    }
    this.ends[code] = start + length;
    this.hashes[code] = hash;
    if (2 * this.size > this.buckets.length) this.rehash();
    else this.file(code);
    return start;
  }

  private rehash(): void {
    this.buckets = new Int32Array(2 ** Math.ceil(Math.log2(2 * this.size + 16))).fill(EMPTY);
    for (let code = 0; code < this.size; code++) this.file(code);
  }

  private file(code: number): void {
    const { buckets } = this;
    const mask = buckets.length - 1;
    let bucket = this.hashes[code] & mask;
    while (buckets[bucket] !== EMPTY) bucket = (bucket + 1) & mask;
    buckets[bucket] = code;
  }
}
