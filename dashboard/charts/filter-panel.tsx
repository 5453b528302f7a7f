import { Hash, Plus, ToggleLeft, Type } from 'lucide-preact';
import type { VNode } from 'preact';
import type { Patch, Query } from '../../client-sdk/index.ts';
import { formatCondition } from '../format/values.ts';
import { useWorkspace } from '../state/context.ts';
import { chartName, chartsOf, freeName } from '../state/queries.ts';
import { MenuItem } from '../ui/button.tsx';
import { Select } from '../ui/fields.tsx';
import { Popover } from '../ui/popover.tsx';
import { ChartCard, FilterChip } from './chart-card.tsx';
import './charts.css';

const ICONS = { number: Hash, string: Type, boolean: ToggleLeft };

/** The filters that no chart shows. */
function looseFilters(query: Query): { name: string; text: string; undo: Patch }[] {
  const charted = chartsOf(query).map(({ spec }) => spec.field);
  const { where = {}, within, latest } = query;
  return [
    ...(within ? [{ name: 'the area', text: 'Inside the drawn area', undo: { within: null } }] : []),
    ...(latest === undefined ? [] : [{ name: 'the latest', text: `Latest of each ${latest}`, undo: { latest: null } }]),
    ...Object.entries(where)
      .filter(([name]) => !charted.includes(name))
      .map(([name, it]) => ({ name, text: `${name}: ${formatCondition(it)}`, undo: { where: { [name]: null } } })),
  ];
}

function AddChart(): VNode | null {
  const workspace = useWorkspace();
  const query = workspace.query.value;
  const charted = chartsOf(query).map(({ spec }) => spec.field);
  const fields = Object.entries(workspace.status.value.fields).filter(([field]) => !charted.includes(field));
  const add = (field: string): void => {
    const name = freeName(chartName(field), Object.keys(query.layers ?? {}));
    workspace.update({ layers: { [name]: workspace.survey.fields.get(field)?.chart ?? { type: 'histogram', field } } });
  };
  if (fields.length === 0) return null;
  return (
    <Popover button={{ icon: Plus, label: 'Add a filter' }} width={288}>
      {(close) =>
        fields.map(([field, { type }]) => (
          <MenuItem
            key={field}
            icon={ICONS[type]}
            label={field}
            onClick={() => {
              close();
              add(field);
            }}
          />
        ))
      }
    </Popover>
  );
}

export function FilterPanel(): VNode {
  const workspace = useWorkspace();
  const query = workspace.query.value;
  const fields = Object.keys(workspace.status.value.fields);
  const loose = looseFilters(query);
  return (
    <>
      {loose.length > 0 && (
        <div class="card chips">
          {loose.map(({ name, text, undo }) => (
            <FilterChip key={text} name={name} text={text} onClear={() => workspace.update(undo)} />
          ))}
        </div>
      )}
      {chartsOf(query).map(({ name, spec }) => (
        <ChartCard key={`${name}:${spec.field}`} name={name} spec={spec} />
      ))}
      {fields.length === 0 ? (
        <p class="card muted">These events have no attributes. Filter them with the timeline or the lasso.</p>
      ) : (
        <div class="panel-action">
          <AddChart />
          <Select
            label="Moving objects: only the latest event of each"
            value={query.latest ?? ''}
            options={[['', 'Off: show every event'], ...fields.map((field) => [field, field] as const)]}
            onChange={(field) => workspace.update({ latest: field || null })}
          />
        </div>
      )}
    </>
  );
}
