/** The number (whole + times · √root) / over, where `root` is not negative and `over` is positive. */
export interface Surd {
  readonly whole: bigint;
  readonly times: bigint;
  readonly root: bigint;
  readonly over: bigint;
}

const signOf = (value: bigint): number => (value > 0n ? 1 : value < 0n ? -1 : 0);

/** The sign of a + b√p. */
export function signWithRoot(a: bigint, b: bigint, p: bigint): number {
  const [first, second] = [signOf(a), p === 0n ? 0 : signOf(b)];
  return first * second >= 0 ? first || second : first * signOf(a * a - b * b * p);
}

/** The sign of a + b√p + c√q. */
function signWithRoots(a: bigint, b: bigint, p: bigint, c: bigint, q: bigint): number {
  const [first, second] = [signWithRoot(a, b, p), q === 0n ? 0 : signOf(c)];
  if (first * second >= 0) return first || second;
  return first * signWithRoot(a * a + b * b * p - c * c * q, 2n * a * b, p);
}

export function compareSurds(u: Surd, v: Surd): number {
  return signWithRoots(u.whole * v.over - v.whole * u.over, u.times * v.over, u.root, -v.times * u.over, v.root);
}
