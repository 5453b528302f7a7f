export interface OrderLimits {
  readonly sites: number;
  readonly lines: number;
  /** Lines that reach into one square of the grid. Each is tested against all the others. */
  readonly crowd: number;
  /** Sites that the search round one site has to look at. */
  readonly neighbours: number;
}

export const ORDER_LIMITS: OrderLimits = { sites: 2_000_000, lines: 500_000, crowd: 5000, neighbours: 20_000 };

/** Thrown as soon as a limit is passed. The shape is of no more use. */
export class OrderLimitError extends RangeError {
  readonly limit: keyof OrderLimits;

  constructor(limit: keyof OrderLimits) {
    super(`An α-shape of higher order is over its limit of ${limit}`);
    this.limit = limit;
  }
}
