import { computed, effect, untracked } from '@preact/signals';
import type { Box } from '../../client-sdk/index.ts';
import type { Workspace } from '../state/workspace.ts';
import { viewportFor } from './ground.ts';
import type { Stage } from './stage.ts';

const FOLLOW_MS = 200;

/** Tells the server, the address bar and the room where the map looks, and follows a member. Returns the way to stop. */
export function connectCamera(stage: Stage, workspace: Workspace): () => void {
  const { map } = stage;
  const { company, status, query } = workspace;

  function showOthers(): void {
    // Two members who followed each other would zoom out for ever.
    if (!company.followed.peek()) company.show({ view: stage.view });
  }

  function settle(): void {
    const { view } = stage;
    workspace.view.value = view;
    // A zoom that is whole may be stored a hair below.
    workspace.levels.level.value = Math.floor(map.getZoom() + 1e-6);
    const viewport = viewportFor(view, status.peek().bounds, stage.isPlanar);
    if (viewport?.join() !== query.peek().viewport?.join()) workspace.update({ viewport: viewport ?? null });
    showOthers();
  }

  const listeners = [
    map.on('move', showOthers),
    map.on('moveend', settle),
    map.on('movestart', ({ originalEvent }) => {
      if (originalEvent) company.followedId.value = undefined;
    }),
    map.on('mousemove', ({ point }) => company.show({ cursor: stage.positionAt([point.x, point.y]) })),
    map.on('mouseout', () => company.show({ cursor: undefined })),
  ];
  const followedView = computed(() => company.followed.value?.view?.join());
  const stopFollowing = effect(() => {
    const view = followedView.value?.split(',').map(Number) as Box | undefined;
    untracked(() => (view ? stage.show(view, { duration: FOLLOW_MS }) : showOthers()));
  });
  settle();
  return () => {
    stopFollowing();
    for (const listener of listeners) listener.unsubscribe();
  };
}
