const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
/** Below this, a comparison sort beats the radix passes. */
const FEW = 200;
const LOW_WORD = new Uint8Array(Uint32Array.of(1).buffer)[0] === 1 ? 0 : 1;

function identity(length: number): Int32Array {
  const order = new Int32Array(length);
  for (let i = 0; i < length; i++) order[i] = i;
  return order;
}

/** Stably sorts `order` by `words`, which is parallel to it. Both arrays are used up. */
function radixSort(order: Int32Array, words: Uint32Array): Int32Array {
  const { length } = order;
  let spareOrder: Int32Array = new Int32Array(length);
  let spareWords: Uint32Array = new Uint32Array(length);
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    const starts = new Int32Array(DIGIT_MASK + 2);
    for (let i = 0; i < length; i++) starts[((words[i] >>> shift) & DIGIT_MASK) + 1]++;
    if (starts.includes(length)) continue;
    for (let digit = 0; digit <= DIGIT_MASK; digit++) starts[digit + 1] += starts[digit];
    for (let i = 0; i < length; i++) {
      const place = starts[(words[i] >>> shift) & DIGIT_MASK]++;
      spareOrder[place] = order[i];
      spareWords[place] = words[i];
    }
    [order, spareOrder, words, spareWords] = [spareOrder, order, spareWords, words];
  }
  return order;
}

/** The indexes of `keys` from the least key to the greatest; equal keys keep their order. No key may be NaN or -0. */
export function sortedOrder(keys: Float64Array | Uint32Array): Int32Array {
  const { length } = keys;
  let order = identity(length);
  let inOrder = 1;
  while (inOrder < length && keys[inOrder - 1] <= keys[inOrder]) inOrder++;
  if (inOrder >= length) return order;
  if (length < FEW) return order.sort((a, b) => keys[a] - keys[b] || a - b);
  if (keys instanceof Uint32Array) return radixSort(order, keys.slice());

  // A double's bits sort like its value once the sign bit is flipped, and all other bits too if it is negative.
  const bits = new Int32Array(keys.buffer, keys.byteOffset, 2 * length);
  const words = new Uint32Array(length);
  for (let i = 0; i < length; i++) words[i] = bits[2 * i + LOW_WORD] ^ (bits[2 * i + 1 - LOW_WORD] >> 31);
  order = radixSort(order, words);
  for (let i = 0; i < length; i++) {
    const high = bits[2 * order[i] + 1 - LOW_WORD];
    words[i] = high ^ ((high >> 31) | 0x80000000);
  }
  return radixSort(order, words);
}
