// @vitest-environment happy-dom
import { expect, test } from 'vitest';
import { destination, revisit, showInAddress } from '../../dashboard/state/navigation.ts';

test('starting again keeps an edit that the address bar has yet to show, unless a link was pasted since', () => {
  const show = (dataset) => showInAddress({ dataset }, destination.value.visit);
  show('first');
  const link = location.hash;
  show('second');
  expect(location.hash).toBe(link);
  revisit();
  expect(destination.value.dataset).toBe('second');

  show('third');
  history.replaceState(null, '', link);
  revisit();
  expect(destination.value.dataset).toBe('first');
});
