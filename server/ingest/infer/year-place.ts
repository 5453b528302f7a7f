import type { WrittenTime } from '../time/written.ts';

/** Whether a series only rises or only falls. */
class Trend {
  steps = 0;
  private last: number | undefined;
  private rises = false;
  private falls = false;

  get isSteady(): boolean {
    return !(this.rises && this.falls);
  }

  add(value: number): void {
    const { last = value } = this;
    if (value !== last) this.steps++;
    this.rises ||= value > last;
    this.falls ||= value < last;
    this.last = value;
  }
}

function span(numbers: Set<number>): number {
  return Math.max(...numbers) - Math.min(...numbers);
}

/** What dates such as `20/05/13` show of whether their year is first or last. */
export class YearPlace {
  private mayBeFirst = true;
  private readonly firsts = new Set<number>();
  private readonly lasts = new Set<number>();
  private readonly ifFirst = new Trend();
  private readonly ifLast = new Trend();

  observe({ month: first, day: second, year: last, shortYear }: WrittenTime, text: string): void {
    this.mayBeFirst &&= !!shortYear && second <= 12 && last <= 31 && last > 0 && !/^\s*\d\D/.test(text);
    if (!this.mayBeFirst) return;
    this.firsts.add(first);
    this.lasts.add(last);
    this.ifFirst.add(first * 1e4 + second * 100 + last);
    this.ifLast.add(last * 1e4 + second * 100 + first);
  }

  /** The year is usually last, so it is `open` only where something speaks for its being first. */
  verdict(separator: string): 'last' | 'likely last' | 'open' {
    const { firsts, lasts, ifFirst, ifLast } = this;
    if (!this.mayBeFirst || firsts.size === 0) return 'last';
    const greatest = Math.max(...firsts);
    if (greatest > 31 || firsts.has(0)) return 'open';
    // Days vary more than years do.
    if (lasts.size > firsts.size || span(lasts) > span(firsts)) return 'open';
    if (lasts.size === firsts.size && separator === '-') return 'open';
    if (ifFirst.isSteady && !ifLast.isSteady && ifFirst.steps >= 3) return 'open';
    if (greatest >= 30 && firsts.size > 2 * lasts.size) return 'last';
    // Monthly figures are dated on the 1st.
    return lasts.size === 1 && lasts.has(1) && firsts.size > 1 ? 'open' : 'likely last';
  }
}
