import { describe, expect, test } from 'vitest';
import { numberTicks } from '../../dashboard/charts/number-axis.ts';
import * as ranges from '../../dashboard/charts/ranges.ts';
import { admits, toggleValue } from '../../dashboard/charts/toggles.ts';
import { DAY, MINUTE } from '../../dashboard/format/time.ts';
import * as windows from '../../dashboard/timeline/windows.ts';

const ruler = { domain: [0, 10], step: 0.1 };

describe('a brush', () => {
  test.each([
    ['from', 0.12, [2.1, 5]],
    ['from', 9, [4.9, 5]],
    ['from', -9, [0, 5]],
    ['to', -9, [2, 2.1]],
    ['both', 0.1, [2.1, 5.1]],
    ['both', 99, [7, 10]],
    ['both', -99, [0, 3]],
  ])('moved at %s by %d is %j', (grip, by, wanted) => {
    expect(ranges.moveRange([2, 5], grip, by, ruler)).toEqual(wanted);
  });

  test('keeps an end that lies off the axis', () => {
    expect(ranges.moveRange([-50, 5], 'to', 1, ruler)).toEqual([-50, 6]);
    expect(ranges.moveRange([-50, 5], 'both', 1, ruler)).toEqual([-49, 6]);
  });

  test('is drawn either way, and is never empty', () => {
    expect(ranges.rangeBetween(7.02, -3, ruler)).toEqual([0, 7]);
    expect(ranges.rangeBetween(12, 11, ruler)).toEqual([9.9, 10]);
  });

  test('at the edge takes in the tail that the axis cuts off', () => {
    const filter = (range) => ranges.conditionOfRange(ranges.openEnds(range, ruler.domain), false);
    expect([filter([4, 10]), filter([0, 4]), filter([0, 10])]).toEqual([{ gte: 4 }, { lte: 4 }, null]);
  });

  test('over whole numbers selects just the bars under it', () => {
    expect(ranges.conditionOfRange([3, 5], true)).toEqual({ gte: 3, lte: 4 });
    for (const condition of [
      { gte: 3, lte: 4 },
      { gt: 2, lt: 5 },
    ]) {
      expect(ranges.rangeOfCondition(condition, true)).toEqual([3, 5]);
    }
  });
});

test('an axis says where it is cut', () => {
  const labels = (extent) => numberTicks([0, 2e6], extent, false).map(({ label }) => label);
  expect(labels([0, 2e6])).toEqual(['0', '500K', '1M', '1.5M', '2M']);
  expect(labels([-1e7, 8e6])).toEqual(['‹ 0', '500K', '1M', '1.5M', '2M ›']);
});

test('toggles choose values, and undo an exclusion', () => {
  expect(toggleValue(undefined, false)).toEqual({ in: [false] });
  expect(toggleValue({ in: ['a'] }, 'b')).toEqual({ in: ['a', 'b'] });
  expect(toggleValue({ in: ['a'] }, 'a')).toBeNull();
  expect(toggleValue({ notIn: ['a', 'b'] }, 'a')).toEqual({ notIn: ['b'] });
  expect(['a', 'b'].map((value) => admits({ notIn: ['a'] }, value))).toEqual([false, true]);
});

describe('the timeline', () => {
  test('shows its own numbers at once, and the server’s reading of anything else', () => {
    const answered = { from: 100, to: 200 };
    expect(windows.rangeOfWindow({ from: 5 }, answered)).toEqual([5, Infinity]);
    expect(windows.rangeOfWindow({ from: '1970', to: 7 }, answered)).toEqual([100, 7]);
    expect(windows.rangeOfWindow({ last: '1m' }, answered)).toEqual([100, Infinity]);
  });

  test('stays live when its start is dragged, and only then', () => {
    const clock = 60 * MINUTE + 17;
    expect(windows.draggedWindow([45 * MINUTE, Infinity], 'from', clock, MINUTE)).toEqual({ last: '15m' });
    expect(windows.draggedWindow([10, 20], 'both', clock, MINUTE)).toEqual({ from: 10, to: 20 });
  });

  test('zooms about a time, pans no further than the data, and zooms out to all', () => {
    const whole = [0, 100 * DAY];
    expect(windows.moveView(whole, whole, { factor: 0.5, about: 20 * DAY })).toEqual([10 * DAY, 60 * DAY]);
    expect(windows.moveView([0, DAY], whole, { shift: 500 * DAY })).toEqual([99 * DAY, 100 * DAY]);
    expect(windows.moveView([0, 60 * DAY], whole, { factor: 2 })).toBeUndefined();
  });

  test('plays from one end to the other', () => {
    const at = (share) => windows.playedRange([0, 400 * DAY], 30 * DAY, share).map((time) => time / DAY);
    expect([at(0), at(1)]).toEqual([
      [0, 30],
      [370, 400],
    ]);
  });
});
