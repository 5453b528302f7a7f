import { useComputed } from '@preact/signals';
import type { VNode } from 'preact';
import { formatPercent } from '../format/numbers.ts';
import { NameTag, useHolder } from '../room/badges.tsx';
import { useWorkspace } from '../state/context.ts';
import { Button } from '../ui/button.tsx';
import { Spinner } from '../ui/message.tsx';

function useNote(): VNode | undefined {
  const workspace = useWorkspace();
  const { company, summary, pending, hidden, state } = workspace;
  const isEmpty = useComputed(() => summary.value.matched === 0 && summary.value.events > 0).value;
  const drawer = useHolder('within');
  const followed = company.followed.value;
  if (state.value !== 'live') {
    return (
      <>
        <Spinner label="Reconnecting" /> Connection lost. This is the last map that arrived.
      </>
    );
  }
  if (followed) {
    return (
      <>
        Following <NameTag person={followed} />
        <Button label="Stop following" small onClick={() => (company.followedId.value = undefined)} />
      </>
    );
  }
  if (drawer) {
    return (
      <>
        <NameTag person={drawer} /> is drawing an area
      </>
    );
  }
  if (isEmpty) {
    const showAll = (): void => workspace.update({ where: null, within: null, window: null, latest: null });
    return (
      <>
        No events match. <Button label="Show all events" small onClick={showAll} />
      </>
    );
  }
  const work = pending.value.filter(([name]) => !hidden.value.includes(name));
  if (work.length === 0) return undefined;
  const names = work.map(([name, share]) => (share === null ? name : `${name} ${formatPercent(share)}`));
  return (
    <span class="row late">
      <Spinner label="Computing" share={work.length === 1 ? work[0][1] : null} /> Computing {names.join(', ')}…
    </span>
  );
}

/** The one thing that most needs saying about what the map shows. */
export function MapNote(): VNode | null {
  const note = useNote();
  return note ? <div class="map-note floating row">{note}</div> : null;
}
