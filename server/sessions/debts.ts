import type { Query } from '../../protocol/schemas/query.ts';
import type { Plan } from './plan.ts';
import { refusal, undone, type Debt, type Undoing } from './retraction.ts';

/** However small its query, an unanswered patch counts as this much more. */
const DEBT_BYTES = 1000;

/** The patches that one session has accepted, and how far its frames have answered them. */
export class Debts {
  /** The last patch that was answered, and the last that was answered in full. */
  answered = 0;
  settled = 0;
  /** What the unanswered ones keep alive, as JSON. */
  bytes = 0;
  private unanswered: Debt[] = [];

  get isOwing(): boolean {
    return this.unanswered.length > 0;
  }

  /** The patch is part of the plan by now. */
  add(patch: number, before: Query | undefined, plan: Plan): void {
    const bytes = plan.bytes + DEBT_BYTES;
    this.unanswered.push({ patch, before, after: plan.query, bytes });
    this.bytes += bytes;
  }

  /** A frame answers them all. */
  pay(isInFull: boolean): void {
    const last = this.unanswered.at(-1);
    if (last) {
      this.answered = last.patch;
      this.keep([]);
    }
    if (isInFull) this.settled = this.answered;
  }

  /** Drops those that had a share in the blame. Returns their numbers, oldest first, and the query without them. */
  refuse(query: Query, blamed: Undoing): { query: Query; refused: number[] } {
    const gone = new Set<Debt>();
    for (const debt of this.unanswered.toReversed()) {
      const parts = refusal(debt, query, blamed);
      if (!parts) continue;
      query = undone(query, parts);
      gone.add(debt);
    }
    this.keep(this.unanswered.filter((debt) => !gone.has(debt)));
    return { query, refused: [...gone].map(({ patch }) => patch).reverse() };
  }

  private keep(debts: Debt[]): void {
    this.unanswered = debts;
    this.bytes = debts.reduce((sum, { bytes }) => sum + bytes, 0);
  }
}
