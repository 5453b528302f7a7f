import { expect, test } from 'vitest';
import { Contents, emptyEventTable } from '../../../server/datasets/contents.ts';
import { Intake } from '../../../server/datasets/intake.ts';
import { resolveWithoutEvents } from '../../../server/datasets/rows.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { PLANE, valuesIn } from './support.ts';

const HOUR = 3_600_000;

/** Takes rows as a topic gives them. */
function reader(given) {
  const resolved = resolveWithoutEvents(given, DEFAULT_LIMITS);
  const contents = new Contents(emptyEventTable({ logId: '', rank: 0, given, resolved }));
  let row = 0;
  const read = (...rows) => {
    const numbered = rows.map(({ key, ...each }) => ({ row: ++row, key: key && Buffer.from(key), ...each }));
    const sorted = new Intake(resolved, DEFAULT_LIMITS).take(numbered, () => contents.eventTable.horizonAt(Date.now()));
    contents.apply(sorted, Date.now());
    return sorted.errors.map(({ code }) => code);
  };
  return { read, numbers: () => valuesIn(contents.store, 'n') };
}

test.each(['time', null])(
  'a device that stamps its records with its own fast clock expires nothing (time: %s)',
  (time) => {
    const { read, numbers } = reader({
      ...PLANE,
      time,
      fields: { n: 'number' },
      clock: 'event',
      retention: { age: '1h' },
    });
    const at = (n: number, ahead: number) => {
      const loggedAt = Date.now() + ahead;
      return { loggedAt, record: { x: 1, y: 1, n, ...(time && { time: loggedAt }) } };
    };
    expect(read(at(1, 0), at(2, 5 * HOUR), at(3, 9000 * HOUR))).toEqual(['future_time']);
    expect(read(at(4, 0))).toEqual([]);
    expect(numbers()).toEqual([1, 2, 4]);
  },
);

test('with tenants, a key is TENANT/ID', () => {
  const { read, numbers } = reader({ ...PLANE, fields: { n: 'number' }, id: 'id', tenant: 'org' });
  const event = (key, org, id, n) => ({ key, record: { x: 1, y: 1, time: Date.now(), org, id, n } });
  read(event('7', 'acme', '7', 1), event('beta/7', 'beta', null, 2), event('7', 'a/b', null, 3));
  // A key that names another tenant is only an id.
  read(event('beta/7', 'acme', null, 4));
  expect(read({ key: '7', isTombstone: true })).toEqual(['missing_tenant']);
  expect(numbers()).toEqual([1, 2, 3, 4]);
  read({ key: 'beta/7', isTombstone: true }, { key: 'a%2Fb/7', isTombstone: true });
  expect(numbers()).toEqual([1, 4]);
});
