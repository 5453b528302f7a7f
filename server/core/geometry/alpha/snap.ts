const GREATEST = 2 ** 31 - 1;

/** The nearest multiple of `width` that fits 32 bits; halves go up. A width of 0 leaves the coordinate as it is. */
export function snapTo(coordinate: number, width: number): number {
  if (width === 0) return coordinate;
  const nearest = Math.round(coordinate / width) * width;
  return (Math.abs(nearest) > GREATEST ? nearest - Math.sign(nearest) * width : nearest) | 0;
}

/**
 * The width of the grid on which a disc's diameter is 2.2 widths. The nearest grid points that lie in none of the eight
 * directions are √5 widths apart, so the width rounds up where rounding down would let a disc span them.
 */
export function octilinearWidth(radius: number): number {
  const width = Math.round((10 * radius) / 11);
  return 4 * radius * radius < 5 * width * width ? width : width + 1;
}
