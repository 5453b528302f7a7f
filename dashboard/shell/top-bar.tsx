import { ChevronDown, Moon, Sun, Upload } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import type { DatasetStatus } from '../../client-sdk/index.ts';
import { counted } from '../format/numbers.ts';
import { goTo } from '../state/navigation.ts';
import { preferences, theme } from '../state/preferences.ts';
import { Button, MenuItem } from '../ui/button.tsx';
import { Popover } from '../ui/popover.tsx';
import { chooseFile, FILE_KINDS } from '../upload/drop-zone.tsx';
import logo from './logo.svg';

interface TopBarProps {
  datasets: DatasetStatus[] | undefined;
  current: DatasetStatus | undefined;
  /** What acts on the open data set. */
  children?: ComponentChildren;
}

function DatasetPicker({ datasets = [], current }: TopBarProps): VNode {
  return (
    <Popover button={{ label: current?.name ?? 'Choose a data set', after: ChevronDown, tone: 'quiet' }} width={380}>
      {(close) => (
        <div onClick={close}>
          {datasets.map(({ name, events, state, definition }) => (
            <MenuItem
              key={name}
              label={name}
              hint={definition.description}
              note={state === 'loading' ? 'Loading…' : counted(events, 'event')}
              current={name === current?.name}
              onClick={() => goTo({ dataset: name })}
            />
          ))}
          {datasets.length > 0 && <hr />}
          <MenuItem icon={Upload} label="Open a file…" hint={FILE_KINDS} onClick={chooseFile} />
        </div>
      )}
    </Popover>
  );
}

export function TopBar({ datasets, current, children }: TopBarProps): VNode {
  const other = theme.value === 'dark' ? 'light' : 'dark';
  const description = current?.definition.description;
  return (
    <header class="top-bar row">
      <img src={logo} width={24} height={24} alt="" />
      <h1 class="wide-only">Hullstream</h1>
      <nav class="dataset-picker row" aria-label="Data sets">
        {datasets && <DatasetPicker datasets={datasets} current={current} />}
      </nav>
      <p class="description grow clip muted" title={description}>
        <span class="wide-only">{description}</span>
      </p>
      <Button
        icon={other === 'dark' ? Moon : Sun}
        label={`Switch to the ${other} theme`}
        iconOnly
        onClick={() => (preferences.theme.value = other)}
      />
      {children}
    </header>
  );
}
