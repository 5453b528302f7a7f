import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { FilterPanel } from '../charts/filter-panel.tsx';
import { formatCount, formatPercent } from '../format/numbers.ts';
import { LayerPanel } from '../layers/layer-panel.tsx';
import { useWorkspace } from '../state/context.ts';
import { isFiltered } from '../state/queries.ts';
import { Button } from '../ui/button.tsx';
import './sidebar.css';

const PANELS = { Filters: FilterPanel, Layers: LayerPanel };
type Tab = keyof typeof PANELS;
const TABS = Object.keys(PANELS) as Tab[];

function Tally(): VNode {
  const { matched, events } = useWorkspace().summary.value;
  const share = events > 0 ? matched / events : 0;
  return (
    <p class="tally">
      <strong>{formatCount(matched)}</strong>{' '}
      <span class="muted clip">
        {matched < events && `of ${formatCount(events)} `}
        {events === 1 ? 'event' : 'events'}
        {matched < events && <span class="wide-only"> · {formatPercent(share)}</span>}
      </span>
    </p>
  );
}

function ClearFilters(): VNode | null {
  const workspace = useWorkspace();
  if (!isFiltered(workspace.query.value)) return null;
  const clear = (): void => workspace.update({ where: null, within: null, latest: null });
  return <Button label="Clear filters" tone="quiet" small onClick={clear} />;
}

export function Sidebar(): VNode {
  const [open, setOpen] = useState<Tab>('Filters');
  const Panel = PANELS[open];
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key !== 'ArrowLeft' && key !== 'ArrowRight') return;
    const next = TABS.at((TABS.indexOf(open) + (key === 'ArrowLeft' ? -1 : 1)) % TABS.length) ?? open;
    setOpen(next);
    document.getElementById(`tab-${next}`)?.focus();
  };
  return (
    <aside class="sidebar" aria-label="Filters and layers">
      <div class="sidebar-head">
        <Tally />
        <div class="tabs" role="tablist" onKeyDown={onKeyDown}>
          {TABS.map((tab) => (
            <button
              key={tab}
              id={`tab-${tab}`}
              type="button"
              role="tab"
              aria-selected={tab === open}
              tabIndex={tab === open ? 0 : -1}
              onClick={() => setOpen(tab)}
            >
              {tab}
            </button>
          ))}
        </div>
        <span class="clear-filters wide-only">
          <ClearFilters />
        </span>
      </div>
      <div key={open} class="panel" role="tabpanel" aria-labelledby={`tab-${open}`}>
        <Panel />
      </div>
    </aside>
  );
}
