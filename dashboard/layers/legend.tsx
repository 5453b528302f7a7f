import type { VNode } from 'preact';
import { useSteady } from '../state/context.ts';
import type { Legend } from './kind.ts';
import { legendsOf } from './shown.ts';
import './legend.css';

function Entry({ legend: { title, marks, ramp } }: { legend: Legend }): VNode {
  return (
    <div>
      <h3>{title}</h3>
      {ramp && (
        <ul class="legend-ramp">
          {ramp.map(({ color, label }, i) => (
            <li key={i} style={{ '--mark': color }}>
              {label}
            </li>
          ))}
        </ul>
      )}
      {marks && (
        <ul class="legend-marks">
          {marks.map(({ shape, color, label }) => (
            <li key={label} data-shape={shape} style={{ '--mark': color }}>
              {label}
            </li>
          ))}
        </ul>
      )}
    </div>
  );
}

export function MapLegend(): VNode | null {
  const legends = useSteady(legendsOf);
  if (legends.length === 0) return null;
  return (
    <section class="legend floating" aria-label="Legend">
      {legends.map((legend, i) => (
        <Entry key={i} legend={legend} />
      ))}
    </section>
  );
}
