import { Database, Inbox, Lock, PlugZap, SearchX, TriangleAlert, Upload } from 'lucide-preact';
import type { VNode } from 'preact';
import type { DatasetStatus } from '../../client-sdk/index.ts';
import { isForbidden } from '../access/token.ts';
import { counted } from '../format/numbers.ts';
import { sentence } from '../format/values.ts';
import { goTo, revisit } from '../state/navigation.ts';
import { describeFailure } from '../state/notices.ts';
import { token } from '../state/preferences.ts';
import { RejectionList } from '../status/problems.tsx';
import { Button } from '../ui/button.tsx';
import { Message } from '../ui/message.tsx';
import { chooseFile, FILE_KINDS } from '../upload/drop-zone.tsx';

export function Connecting({ problem }: { problem: unknown }): VNode {
  if (problem === undefined) return <Message title="Connecting…" />;
  return (
    <Message
      icon={PlugZap}
      title={isForbidden(problem) ? 'The server refuses this page' : 'The server does not answer'}
    >
      <p>{describeFailure(problem)}</p>
      <p>This page keeps trying.</p>
    </Message>
  );
}

export function NoDatasets(): VNode {
  return (
    <Message icon={Database} title={token.value ? 'No data sets that your token may read' : 'No data sets yet'}>
      <p>Drop a file of events with positions anywhere on this page: {FILE_KINDS}.</p>
      <Button icon={Upload} label="Open a file" tone="primary" onClick={chooseFile} />
    </Message>
  );
}

export function UnknownDataset({ name }: { name: string }): VNode {
  return (
    <Message icon={SearchX} title={`There is no data set called “${name}”`}>
      <p>It may have been dropped, or the link may be for another server. It opens here if it appears.</p>
      {token.value && <p>Or your token does not allow you to read it: sign out to give another.</p>}
      <Button label="Go to the start" onClick={() => goTo({})} />
    </Message>
  );
}

export function Failure({ name, cause, onSignOut }: { name: string; cause: unknown; onSignOut: () => void }): VNode {
  const isDenied = isForbidden(cause) && token.value !== '';
  return (
    <Message icon={isDenied ? Lock : TriangleAlert} title={`“${name}” cannot be shown`}>
      <p>{describeFailure(cause)}</p>
      <div class="row">
        <Button
          label={isDenied ? 'Use another token' : 'Try again'}
          tone="primary"
          onClick={isDenied ? onSignOut : () => revisit()}
        />
        <Button label="Start afresh" onClick={() => goTo({ dataset: name })} />
      </div>
    </Message>
  );
}

/** A data set that is still being read, or that has no events. */
export function NotReady({ status, onExplore }: { status: DatasetStatus; onExplore: () => void }): VNode {
  const { name, state, events, progress, warnings, rejected } = status;
  if (state === 'loading') {
    return (
      <Message title={`Loading ${name}`}>
        <progress aria-label="Share read" value={progress} />
        <p>{counted(events, 'event')} so far</p>
        {events > 0 && <Button label="Explore what has arrived" onClick={onExplore} />}
      </Message>
    );
  }
  const isStuck = state === 'needs_setting' || state === 'unavailable';
  return (
    <Message icon={isStuck ? TriangleAlert : Inbox} title={isStuck ? `“${name}” cannot be read` : 'Waiting for events'}>
      {warnings.map(({ message }) => (
        <p key={message}>{sentence(message)}</p>
      ))}
      {!isStuck && <p>The map opens as soon as “{name}” has its first event.</p>}
      {rejected > 0 && <p>{counted(rejected, 'event')} could not be used:</p>}
      {rejected > 0 && <RejectionList rejections={status.rejections} />}
    </Message>
  );
}
