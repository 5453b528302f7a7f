const double = new DataView(new ArrayBuffer(8));

/** Folds 32 more bits into a hash. */
export function mixInteger(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Folds in a double's low, then high, 32 bits. */
export function mixDouble(hash: number, value: number): number {
  double.setFloat64(0, value, true);
  return mixInteger(mixInteger(hash, double.getInt32(0, true)), double.getInt32(4, true));
}

/** Folds in each UTF-16 code unit. */
export function mixText(hash: number, text: string): number {
  for (let i = 0; i < text.length; i++) hash = mixInteger(hash, text.charCodeAt(i));
  return hash;
}
