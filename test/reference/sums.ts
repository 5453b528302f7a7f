/** A number as the fraction that its shortest decimal is. */
export function fractionOf(number: number): [bigint, bigint] {
  const [, whole, decimals = '', power = '0'] = /^(-?\d+)(?:\.(\d+))?(?:e(.+))?$/.exec(String(number)) ?? [];
  const [digits, exponent] = [BigInt(whole + decimals), BigInt(Number(power) - decimals.length)];
  return exponent < 0n ? [digits, 10n ** -exponent] : [digits * 10n ** exponent, 1n];
}

/** The double nearest to a positive fraction, by long division in binary. A tie goes to the even one. */
function rounded(top: bigint, bottom: bigint): number {
  const over = (shift: number) => (shift < 0 ? [top << BigInt(-shift), bottom] : [top, bottom << BigInt(shift)]);
  let shift = top.toString(2).length - bottom.toString(2).length - 53;
  if (over(shift)[0] / over(shift)[1] >= 2n ** 53n) shift++;
  shift = Math.max(shift, -1074);
  const [a, b] = over(shift);
  const [whole, twiceRest] = [a / b, 2n * (a % b)];
  const isUp = twiceRest > b || (twiceRest === b && whole % 2n === 1n);
  return Math.min(Number.MAX_VALUE, Number(isUp ? whole + 1n : whole) * 2 ** shift);
}

/** The exact sum of the values as they are written, over a divisor, as the nearest finite double. */
export function exactSum(values: readonly number[], divisor = 1): number {
  const fractions = values.map(fractionOf);
  const common = fractions.reduce((most, [, bottom]) => (bottom > most ? bottom : most), 1n);
  const total = fractions.reduce((sum, [top, bottom]) => sum + top * (common / bottom), 0n);
  if (total === 0n) return 0;
  return total > 0n ? rounded(total, common * BigInt(divisor)) : 0 - rounded(-total, common * BigInt(divisor));
}
