/**
 * The first place in [from, to) of ascending times that holds at least `time`, or `to`. No branch depends on the data,
 * so the processor runs consecutive searches side by side and never guesses wrong.
 */
export function firstAtLeast(times: Float64Array, time: number, from: number, to: number): number {
  if (from >= to) return to;
  for (let length = to - from; length > 1;) {
    const half = length >> 1;
    from += Math.imul(half, +(times[from + half - 1] < time));
    length -= half;
  }
  return from + +(times[from] < time);
}
