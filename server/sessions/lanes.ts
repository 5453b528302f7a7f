/** An overrun is paid back up to this, since it may have been a garbage collection, which is nobody's fault. */
const MOST_CHARGED_MS = 16;
/** A slice always counts for something, so that turns go round even on a clock that stands still. */
const LEAST_CHARGED_MS = 0.01;

/** One kind of work. */
export interface Lane {
  /** Lanes that all have work get time in proportion to their weights. */
  readonly weight: number;
  /** After a pause it may run for so long before the lanes without a head start get a turn. */
  readonly headStartMs: number;
  isReady(): boolean;
  /** Works for one slice, and returns how long that took. */
  run(): number;
}

/** Stride scheduling: the next slice goes to the lane that has had least time for its weight, or else the first. */
export class Lanes {
  private readonly accounts: { readonly lane: Lane; pass: number }[];
  /** The greatest pass at which a lane has started a slice. */
  private pass = 0;

  constructor(lanes: readonly Lane[]) {
    this.accounts = lanes.map((lane) => ({ lane, pass: -Infinity }));
  }

  /** Runs one slice, and says whether any lane still has work. If none has, all debts are forgiven. */
  run(): boolean {
    const { accounts } = this;
    let next: (typeof accounts)[number] | undefined;
    for (const account of accounts) {
      const { lane } = account;
      if (!lane.isReady()) continue;
      account.pass = Math.max(account.pass, this.pass - lane.headStartMs / lane.weight);
      if (!next || account.pass < next.pass) next = account;
    }
    if (next) {
      this.pass = Math.max(this.pass, next.pass);
      next.pass += Math.min(Math.max(next.lane.run(), LEAST_CHARGED_MS), MOST_CHARGED_MS) / next.lane.weight;
    }
    if (accounts.some(({ lane }) => lane.isReady())) return true;
    for (const account of accounts) account.pass = -Infinity;
    return false;
  }
}
