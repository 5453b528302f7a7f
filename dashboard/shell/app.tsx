import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { DatasetStatus } from '../../client-sdk/index.ts';
import type { Access } from '../access/access.ts';
import { Account, SignIn } from '../access/sign-in.tsx';
import { ExportMenu } from '../export/export-menu.tsx';
import { MapView } from '../map/map-view.tsx';
import { Members } from '../room/members.tsx';
import { Share } from '../room/share.tsx';
import type { Connection } from '../state/connection.ts';
import { WorkspaceContext } from '../state/context.ts';
import { destination, type Destination } from '../state/navigation.ts';
import { preferences } from '../state/preferences.ts';
import { StatusBar } from '../status/status-bar.tsx';
import { Timeline } from '../timeline/timeline.tsx';
import { Message } from '../ui/message.tsx';
import { Toast } from '../ui/toast.tsx';
import { chosenFile, DropZone } from '../upload/drop-zone.tsx';
import { Connecting, Failure, NoDatasets, NotReady, UnknownDataset } from './placeholders.tsx';
import { Sidebar } from './sidebar.tsx';
import { TopBar } from './top-bar.tsx';
import { useOpening } from './use-opening.ts';
import './shell.css';

interface VisitProps {
  access: Access;
  connection: Connection;
  route: Destination;
}

/** One stay at one data set: the wait for it, and then the workspace. */
function Visit({ access, connection, route }: VisitProps): VNode {
  const datasets = connection.datasets.value;
  const [isImpatient, setImpatient] = useState(false);
  const opened = useRef<DatasetStatus | undefined>(undefined);
  // A file's data set may come and go while it loads, so it is not taken for the first.
  const first = chosenFile.value ? undefined : datasets?.at(0);
  const name = route.dataset ?? opened.current?.name ?? first?.name;
  const status = datasets?.find((dataset) => dataset.name === name);
  // Once open it stays open, even while a restarted server has yet to read it again.
  if (status && status.events > 0 && (opened.current || status.state !== 'loading' || isImpatient))
    opened.current = status;
  const { workspace, failure } = useOpening(connection, opened.current, route);
  useEffect(() => void (document.title = name === undefined ? 'Hullstream' : `${name} · Hullstream`), [name]);

  function placeholder(): VNode | undefined {
    if (!datasets) return <Connecting problem={connection.problem.value} />;
    if (name === undefined) return <NoDatasets />;
    const cause = failure ?? workspace?.error;
    if (cause !== undefined) return <Failure name={name} cause={cause} onSignOut={() => access.signOut()} />;
    if (workspace) return undefined;
    if (!status) return <UnknownDataset name={name} />;
    return opened.current ? (
      <Message title={`Opening ${name}`} />
    ) : (
      <NotReady status={status} onExplore={() => setImpatient(true)} />
    );
  }

  const instead = placeholder();
  return (
    <WorkspaceContext.Provider value={workspace}>
      <TopBar datasets={datasets} current={status ?? opened.current}>
        {!instead && (
          <>
            <Members />
            <ExportMenu />
            <Share />
          </>
        )}
        <Account access={access} />
      </TopBar>
      {instead ?? (
        <>
          <Sidebar />
          <MapView styleUrl={preferences.mapStyle.value || connection.config.value?.mapStyle} />
          <Timeline />
          <StatusBar />
        </>
      )}
    </WorkspaceContext.Provider>
  );
}

export function App({ access }: { access: Access }): VNode {
  const route = destination.value;
  const connection = access.connection.value;
  if (!connection) {
    return (
      <>
        <TopBar key="bare" datasets={undefined} current={undefined} />
        <SignIn access={access} />
      </>
    );
  }
  return (
    <>
      <Visit key={route.visit} access={access} connection={connection} route={route} />
      <DropZone connection={connection} />
      <Toast />
    </>
  );
}
