import { signal } from '@preact/signals';
import { Upload } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Connection } from '../state/connection.ts';
import { announce } from '../state/notices.ts';
import { UploadDialog } from './upload-dialog.tsx';
import './upload.css';

export const FILE_KINDS = 'CSV, NDJSON, GeoJSON, Parquet or Excel';

/** The file that is being made a data set. */
export const chosenFile = signal<File | undefined>(undefined);

function take(files: FileList | null | undefined): void {
  // One at a time: a second would abort the first.
  if (!files?.length || chosenFile.value) return;
  if (files.length > 1) announce('Drop one file at a time.', 'error');
  else chosenFile.value = files[0];
}

/** Opens the browser's file picker. */
export function chooseFile(): void {
  const input = Object.assign(document.createElement('input'), { type: 'file' });
  input.addEventListener('change', () => take(input.files));
  input.click();
}

/** Makes the whole page take a dropped file. */
export function DropZone({ connection }: { connection: Connection }): VNode {
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setOver(event.type === 'dragover' || (event.type === 'dragleave' && event.relatedTarget !== null));
      if (event.type === 'drop') take(event.dataTransfer.files);
    };
    for (const type of ['dragover', 'dragleave', 'drop'] as const) addEventListener(type, onDrag, listening);
    return () => listening.abort();
  }, []);
  const file = chosenFile.value;
  return (
    <>
      {isOver && (
        <div class="drop-zone">
          <Upload size={28} />
          <h2>Drop to make a data set</h2>
          <p class="muted">{FILE_KINDS}</p>
        </div>
      )}
      {file && <UploadDialog connection={connection} file={file} onClose={() => (chosenFile.value = undefined)} />}
    </>
  );
}
