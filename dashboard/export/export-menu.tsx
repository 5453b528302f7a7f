import { Code, Copy, Download, FileJson, Image } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Query } from '../../client-sdk/index.ts';
import { formatCount } from '../format/numbers.ts';
import { formatPeriod } from '../format/time.ts';
import { formatCondition } from '../format/values.ts';
import { legendsOf, shownLayers } from '../layers/shown.ts';
import { useWorkspace } from '../state/context.ts';
import { reportFailure } from '../state/notices.ts';
import { token } from '../state/preferences.ts';
import type { Workspace } from '../state/workspace.ts';
import { Button, MenuItem } from '../ui/button.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Popover } from '../ui/popover.tsx';
import { copyText, download } from './deliver.ts';
import { pictureOf } from './picture.ts';
import { mergeLayers, queryFor, sdkCode } from './text.ts';

function shownQuery(workspace: Workspace): Query {
  const names = shownLayers(workspace).map(({ name }) => name);
  const query = workspace.query.value;
  return queryFor({ ...query, layers: { ...query.layers, ...workspace.levels.layers.value } }, names);
}

async function saveGeoJson(workspace: Workspace): Promise<void> {
  const { client, dataset } = workspace;
  const { layers } = await client.query(dataset, shownQuery(workspace));
  download(new Blob([JSON.stringify(mergeLayers(layers))], { type: 'application/geo+json' }), `${dataset}.geojson`);
}

async function savePicture(workspace: Workspace): Promise<void> {
  const { dataset, stage, summary, query } = workspace;
  if (!stage.value) throw new Error('There is no map to take a picture of');
  const { matched, events, window } = summary.value;
  const { where = {}, within, latest } = query.value;
  const subtitle = [
    `${formatCount(matched)} of ${formatCount(events)} events`,
    formatPeriod(window.from, window.to),
    ...Object.entries(where).map(([field, condition]) => `${field}: ${formatCondition(condition)}`),
    ...(within ? ['inside the dashed line'] : []),
    ...(latest === undefined ? [] : [`latest of each ${latest}`]),
  ].join('  ·  ');
  download(
    await pictureOf(stage.value.map, { title: dataset, subtitle, legends: legendsOf(workspace) }),
    `${dataset}.png`,
  );
}

export function ExportMenu(): VNode {
  const workspace = useWorkspace();
  const [code, setCode] = useState<string | undefined>(undefined);
  const copyCode = (text: string): Promise<void> => copyText(text, 'Code copied');
  const showCode = (): Promise<void> => {
    const text = sdkCode(workspace.publicUrl, workspace.dataset, shownQuery(workspace), token.peek() !== '');
    setCode(text);
    return copyCode(text);
  };
  const items = [
    { icon: FileJson, label: 'Download GeoJSON', hint: 'The layers that are shown, in full', run: saveGeoJson },
    { icon: Image, label: 'Download PNG', hint: 'The map with its legend', run: savePicture },
    { icon: Code, label: 'Copy as SDK code', hint: 'A program that watches this query', run: showCode },
  ];
  return (
    <>
      <Popover button={{ icon: Download, label: 'Export', collapses: true }} width={280}>
        {(close) =>
          items.map(({ run, ...item }) => (
            <MenuItem
              key={item.label}
              {...item}
              onClick={() => {
                close();
                run(workspace).catch(reportFailure);
              }}
            />
          ))
        }
      </Popover>
      {code !== undefined && (
        <Dialog title="This query in the SDK" onClose={() => setCode(undefined)}>
          <pre class="code" tabIndex={0}>
            {code}
          </pre>
          <div class="dialog-actions">
            <Button icon={Copy} label="Copy" tone="primary" onClick={() => void copyCode(code)} />
          </div>
        </Dialog>
      )}
    </>
  );
}
