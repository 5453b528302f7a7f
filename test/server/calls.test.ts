import { expect, onTestFinished, test, vi } from 'vitest';
import { HullstreamError } from '../../protocol/errors.ts';
import { Caller, serveCalls } from '../../server/calls.ts';
import { threadPort } from '../../server/ports.ts';
import { HttpError } from '../../server/gateway/http/errors.ts';

function connect(methods) {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  const onError = vi.fn();
  const service = serveCalls(threadPort(port1), methods, { onError });
  return { caller: new Caller(threadPort(port2)), service, onError };
}

test('a refusal keeps its code, message, choices, cause and status, and is not logged', async () => {
  const choices = [{ settings: { timeUnit: 's' }, flags: [], description: 'seconds' }];
  const { caller, onError } = connect({
    choose: () => Promise.reject(new HullstreamError('needs_setting', 'which?', { choices, cause: new Error('why') })),
    refuse: () => Promise.reject(new HttpError(415, 'unsupported', 'no')),
  });
  const refusal = await caller.call('choose', []).catch((error) => error);
  expect(refusal).toBeInstanceOf(HullstreamError);
  expect(refusal).toMatchObject({ code: 'needs_setting', message: 'which?', choices, cause: 'why' });
  await expect(caller.call('refuse', [])).rejects.toMatchObject({ code: 'unsupported', statusCode: 415 });
  expect(onError).not.toHaveBeenCalled();
});

test('a fault, or a result that cannot cross, is logged by the service and hidden from the caller', async () => {
  const { caller, onError } = connect({ fail: () => Promise.reject(new Error('secret')), odd: () => () => 1 });
  for (const method of ['fail', 'odd']) {
    const hidden = { code: 'internal', message: expect.stringContaining('its log has the cause') };
    await expect(caller.call(method, [])).rejects.toMatchObject(hidden);
  }
  expect(onError.mock.calls.map(([, method]) => method)).toEqual(['fail', 'odd']);
});

test.each(['caller', 'service'])('calls overlap, and reject once the %s closes', async (side) => {
  const ends = connect({ never: () => new Promise(() => undefined), add: (a, b) => a + b });
  const waiting = ends.caller.call('never', []);
  expect(await ends.caller.call('add', [1, 2])).toBe(3);
  ends[side].close();
  await expect(waiting).rejects.toMatchObject({ code: 'closed' });
  await expect(ends.caller.call('add', [1, 2])).rejects.toMatchObject({ code: 'closed' });
});
