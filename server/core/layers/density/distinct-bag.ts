import type { Bag } from '../../geometry/theta/bag.ts';

/** Up to so many values are searched in a list. The collector has to visit each key of a map, but no number in a list. */
const MOST_LISTED = 32;

/** How many different values there are. */
export class DistinctBag implements Bag {
  size = 0;
  /** No one number says which values were seen. */
  readonly digest = NaN;
  /** Each value and how often it is there: in turns in a list, or once they are many in a map. */
  private repeats: number[] | Map<number, number> = [];

  get measure(): number {
    const { repeats } = this;
    return repeats instanceof Map ? repeats.size : repeats.length / 2;
  }

  add(value: number): void {
    this.absorb(value, 1);
  }

  remove(value: number): void {
    this.absorb(value, -1);
  }

  absorb(value: number, times: number): void {
    const { repeats } = this;
    this.size += times;
    if (repeats instanceof Map) {
      const total = (repeats.get(value) ?? 0) + times;
      if (total > 0) repeats.set(value, total);
      else repeats.delete(value);
      return;
    }
    for (let i = 0; i < repeats.length; i += 2) {
      if (repeats[i] !== value) continue;
      if ((repeats[i + 1] += times) <= 0) repeats.copyWithin(i, -2).length -= 2;
      return;
    }
    if (times <= 0) return;
    // A literal has no spare room, and the cells of a fine grid mostly hold one event.
    if (repeats.length === 0) this.repeats = [value, times];
    else if (repeats.push(value, times) > 2 * MOST_LISTED) this.repeats = toMap(repeats);
  }

  clear(): void {
    this.size = 0;
    this.repeats = [];
  }

  /** Different values must stay different. */
  replaceValues(newValueOf: (value: number) => number): void {
    const { repeats } = this;
    if (repeats instanceof Map) {
      const replaced = (this.repeats = new Map<number, number>());
      repeats.forEach((times, value) => replaced.set(newValueOf(value), times));
    } else for (let i = 0; i < repeats.length; i += 2) repeats[i] = newValueOf(repeats[i]);
  }

  clone(): DistinctBag {
    const { size, repeats } = this;
    return Object.assign(new DistinctBag(), {
      size,
      repeats: repeats instanceof Map ? new Map(repeats) : [...repeats],
    });
  }
}

function toMap(list: readonly number[]): Map<number, number> {
  const map = new Map<number, number>();
  for (let i = 0; i < list.length; i += 2) map.set(list[i], list[i + 1]);
  return map;
}
