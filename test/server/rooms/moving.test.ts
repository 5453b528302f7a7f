import { expect, onTestFinished, test } from 'vitest';
import { systemClock } from '../../../server/clock.ts';
import { limitsFrom } from '../../../server/limits.ts';
import { RoomDirectory } from '../../../server/rooms/directory.ts';
import { founded, queryOf } from '../../../server/rooms/state.ts';

test('a room’s edits are stored even if the worker that it has left is heard from last', () => {
  const errors = [];
  const directory = new RoomDirectory({ clock: systemClock, limits: limitsFrom({}), onError: (e) => errors.push(e) });
  onTestFinished(() => directory.close());
  const [address, query] = [{ dataset: 'trips', room: 'ops' }, { window: { from: 5 } }];
  const [former, present] = [() => undefined, () => undefined];
  directory.handle({ t: 'enterRoom', ...address }, present);
  directory.handle({ t: 'enterRoom', ...address }, former);
  directory.handle({ t: 'leaveRoom', ...address }, former);
  directory.handle({ t: 'saveRoom', ...address, state: founded(query, Date.now()) }, present);
  const stored = directory.archive.stateOf('trips', 'ops');
  expect(stored && queryOf(stored)).toEqual(query);
  expect(errors).toEqual([]);
});
