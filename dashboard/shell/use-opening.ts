import { effect } from '@preact/signals';
import { useEffect, useState } from 'preact/hooks';
import type { Client, DatasetStatus, Session } from '../../client-sdk/index.ts';
import type { Stage } from '../map/stage.ts';
import type { Connection } from '../state/connection.ts';
import { revisit, showInAddress, type Destination } from '../state/navigation.ts';
import { openWorkspace } from '../state/open-workspace.ts';
import type { Workspace } from '../state/workspace.ts';

declare global {
  interface Window {
    /** For the browser's console. */
    hullstream?: { client: Client; session: Session; map: Stage['map'] | undefined };
  }
}

interface Opening {
  workspace?: Workspace;
  failure?: unknown;
}

/** Keeps the address bar and the console's handle current. Returns the way to stop. */
function publish(workspace: Workspace, visit: number): () => void {
  const { client, session, stage, route } = workspace;
  const stops = [
    effect(() => showInAddress(route.value, visit)),
    effect(() => void (window.hullstream = { client, session: session.value, map: stage.value?.map })),
  ];
  return () => {
    for (const stop of stops) stop();
    window.hullstream = undefined;
  };
}

/** Opens the data set once a status is given, and closes it when the component goes. */
export function useOpening(connection: Connection, status: DatasetStatus | undefined, route: Destination): Opening {
  const { client } = connection;
  const [opening, setOpening] = useState<Opening>({});
  useEffect(() => {
    if (!status) return undefined;
    let isWanted = true;
    let close: (() => void) | undefined;
    openWorkspace(connection, status, route).then(
      (workspace) => {
        if (!isWanted) return workspace.close();
        const unpublish = publish(workspace, route.visit);
        close = () => {
          unpublish();
          workspace.close();
        };
        setOpening({ workspace });
      },
      (error: unknown) => isWanted && setOpening({ failure: error }),
    );
    return () => {
      isWanted = false;
      close?.();
      setOpening({});
    };
  }, [status !== undefined]);

  useEffect(() => {
    const { workspace } = opening;
    if (!workspace || !status) return;
    workspace.status.value = status;
    if (workspace.isOutgrown) revisit({ dataset: workspace.dataset });
  }, [opening, status]);

  // An opening that failed for want of a connection is tried again when there is one.
  useEffect(
    () => client.on('state', (state) => state === 'live' && opening.failure !== undefined && revisit()),
    [opening],
  );
  return opening;
}
