import { Eye, EyeOff, Plus, Trash2 } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { LayerSpec } from '../../client-sdk/index.ts';
import { useResult, useSteady, useWorkspace } from '../state/context.ts';
import { reportFailure } from '../state/notices.ts';
import { Button, MenuItem } from '../ui/button.tsx';
import { Spinner } from '../ui/message.tsx';
import { Popover } from '../ui/popover.tsx';
import { addLayer, changeLayer } from './edit.ts';
import type { ControlsProps } from './kind.ts';
import { answeredSpec, lookOf, notesOf } from './shown.ts';
import { ALL_KINDS, mapLayersOf, type MapLayer } from './table.ts';
import './layer-panel.css';

function Count({ layer }: { layer: MapLayer }): VNode {
  const spec = answeredSpec(layer, useWorkspace());
  const result = useResult(layer.name);
  return <p class="muted clip">{result && spec ? layer.kind.count(result, spec) : 'Working…'}</p>;
}

function Report({ layer, change }: { layer: MapLayer } & Pick<ControlsProps<LayerSpec>, 'change'>): VNode | undefined {
  const spec = answeredSpec(layer, useWorkspace());
  const result = useResult(layer.name);
  return result && spec && layer.kind.report?.({ result, spec, change });
}

function LayerCard({ layer, isNew }: { layer: MapLayer; isNew: boolean }): VNode {
  const card = useRef<HTMLElement>(null);
  useEffect(() => {
    if (isNew) card.current?.scrollIntoView({ block: 'start' });
  }, [isNew]);
  const workspace = useWorkspace();
  const { name, spec, kind, variant } = layer;
  const { hidden, survey, pending } = workspace;
  const isHidden = hidden.value.includes(name);
  const title = variant > 0 ? `${kind.title} ${variant + 1}` : kind.title;
  const notes = useSteady(() => notesOf(layer, workspace), `${spec.type} ${name}`);
  const work = pending.value.find(([slow]) => slow === name);
  const { marks, ramp } = kind.legend(spec, lookOf(layer, workspace), notes);
  const color = (ramp?.[Math.ceil((ramp.length - 1) * 0.6)] ?? marks?.[0])?.color;
  const toggle = (): void => {
    hidden.value = isHidden ? hidden.value.filter((other) => other !== name) : [...hidden.value, name];
  };
  const change: ControlsProps<LayerSpec>['change'] = (changes, options) =>
    void changeLayer(workspace, layer, changes, options?.refit).catch(reportFailure);
  return (
    <section ref={card} class="card stack" aria-label={title}>
      <header class="row">
        <span class="layer-icon" style={{ color: isHidden ? 'var(--muted)' : color }} title={kind.about}>
          <kind.icon size={16} />
        </span>
        <div class="grow">
          <h3 class="clip">{title}</h3>
          {isHidden ? <p class="muted">Hidden</p> : <Count layer={layer} />}
        </div>
        {work && <Spinner label={`Computing ${title}`} share={work[1]} />}
        <Button
          icon={isHidden ? EyeOff : Eye}
          label={`${isHidden ? 'Show' : 'Hide'} ${title}`}
          iconOnly
          onClick={toggle}
        />
        <Button
          icon={Trash2}
          label={`Remove ${title}`}
          iconOnly
          onClick={() => workspace.update({ layers: { [name]: null } })}
        />
      </header>
      {!isHidden && kind.controls({ spec, survey, notes, change })}
      {!isHidden && kind.report && <Report layer={layer} change={change} />}
    </section>
  );
}

export function LayerPanel(): VNode {
  const workspace = useWorkspace();
  const [added, setAdded] = useState<string | undefined>(undefined);
  const layers = mapLayersOf(workspace.query.value).reverse();
  return (
    <>
      {layers.map((layer) => (
        <LayerCard key={layer.name} layer={layer} isNew={layer.name === added} />
      ))}
      {layers.length === 0 && <p class="card muted">The map has no layers.</p>}
      <div class="panel-action">
        <Popover button={{ icon: Plus, label: 'Add a layer' }} width={300}>
          {(close) =>
            ALL_KINDS.map((kind) => (
              <MenuItem
                key={kind.name}
                icon={kind.icon}
                label={kind.title}
                hint={kind.about}
                onClick={() => {
                  close();
                  addLayer(workspace, kind).then(setAdded, reportFailure);
                }}
              />
            ))
          }
        </Popover>
      </div>
    </>
  );
}
