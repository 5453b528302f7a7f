import type { Pieces } from '../../geometry/alpha/pieces.ts';
import { IntList } from '../../geometry/arrays.ts';

/** How far ahead in the earlier list a box is sought. */
const LOOKAHEAD = 24;

/** A whole shape as a structure listed it, with the number of each piece. */
export interface Listing {
  readonly pieces: Pieces;
  readonly numbers: Int32Array;
}

/**
 * Walks a new list beside an earlier one. A structure lists the boxes that stay in the same order, so after a small move
 * this pairs nearly all with no look-up. One that it fails to pair merely counts as both new and lost.
 */
export class Pairing {
  /** The numbers of the earlier list's pieces that were not paired. */
  private readonly lost = new IntList();
  private readonly earlier: Listing;
  private next = 0;

  constructor(earlier: Listing) {
    this.earlier = earlier;
  }

  /** Numbers the next stretch of the new list as far as it can, and returns the places that are left. */
  pair({ pieces: { boxes }, numbers }: Listing, from: number, to: number): Int32Array {
    const { pieces, numbers: before } = this.earlier;
    const { boxes: old, count } = pieces;
    const unpaired = new IntList();
    let { next } = this;
    for (let place = from; place < to; place++) {
      const end = Math.min(count, next + LOOKAHEAD);
      let match = next;
      while (match < end && (old[2 * match] !== boxes[2 * place] || old[2 * match + 1] !== boxes[2 * place + 1]))
        match++;
      if (match === end) unpaired.push(place);
      else {
        while (next < match) this.lost.push(before[next++]);
        numbers[place] = before[next++];
      }
    }
    this.next = next;
    return unpaired.view();
  }

  /** Once the whole new list is paired, the numbers of the pieces that may have gone. */
  finish(): Int32Array {
    const { numbers } = this.earlier;
    while (this.next < numbers.length) this.lost.push(numbers[this.next++]);
    return this.lost.view();
  }
}
