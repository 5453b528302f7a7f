import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Definition } from '../../client-sdk/index.ts';
import { formatBytes } from '../format/numbers.ts';
import { messageOf } from '../format/values.ts';
import type { Connection } from '../state/connection.ts';
import { goTo } from '../state/navigation.ts';
import { describeFailure } from '../state/notices.ts';
import { freeName } from '../state/queries.ts';
import { Button } from '../ui/button.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { nameFor } from './pieces.ts';
import { uploadFile } from './upload.ts';

interface UploadDialogProps {
  connection: Connection;
  file: File;
  onClose: () => void;
}

function readSettings(text: string): Definition {
  try {
    return JSON.parse(text.trim() || '{}') as Definition;
  } catch (error) {
    throw new Error(`The settings are not valid JSON: ${messageOf(error)}`, { cause: error });
  }
}

/** Loads a file at once. Only if that fails does it ask for a name and settings. */
export function UploadDialog({ connection, file, onClose }: UploadDialogProps): VNode {
  const taken = connection.datasets.peek()?.map((dataset) => dataset.name) ?? [];
  const [name, setName] = useState(() => freeName(nameFor(file.name), taken));
  const [settings, setSettings] = useState('');
  const [progress, setProgress] = useState(0);
  const [failure, setFailure] = useState<string | undefined>(undefined);
  const { current: closing } = useRef(new AbortController());

  async function load(): Promise<void> {
    setFailure(undefined);
    setProgress(0);
    try {
      const { client } = connection;
      await uploadFile({
        client,
        file,
        name,
        settings: readSettings(settings),
        signal: closing.signal,
        onProgress: setProgress,
      });
      await connection.refresh();
      goTo({ dataset: name });
      onClose();
    } catch (error) {
      setFailure(describeFailure(error));
      void connection.refresh();
    }
  }

  useEffect(() => {
    void load();
    return () => closing.abort();
  }, []);

  return (
    <Dialog title={failure === undefined ? 'Making a data set' : 'The file was not loaded'} onClose={onClose}>
      <p class="muted clip">
        {file.name} · {formatBytes(file.size)}
      </p>
      {failure === undefined ? (
        <progress class="upload-progress" aria-label="Loading the file" value={progress || undefined} />
      ) : (
        <form
          class="stack"
          onSubmit={(event) => {
            event.preventDefault();
            void load();
          }}
        >
          <p class="upload-failure" role="alert">
            {failure}
          </p>
          <label class="field">
            <span class="muted">Name</span>
            <input required value={name} onInput={({ currentTarget }) => setName(currentTarget.value)} />
          </label>
          <label class="field">
            <span class="muted">Settings, as JSON</span>
            <textarea
              rows={3}
              spellcheck={false}
              placeholder={'{ "lon": "x", "lat": "y", "time": null, "projection": "planar" }'}
              value={settings}
              onInput={({ currentTarget }) => setSettings(currentTarget.value)}
            />
          </label>
          <div class="dialog-actions">
            <Button label="Cancel" onClick={onClose} />
            <Button label="Try again" tone="primary" submits />
          </div>
        </form>
      )}
    </Dialog>
  );
}
