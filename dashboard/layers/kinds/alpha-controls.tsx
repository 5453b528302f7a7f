import { range } from 'd3-array';
import type { VNode } from 'preact';
import type { AlphaSpec } from '../../../client-sdk/index.ts';
import { Checkbox, Segments, Select, Slider } from '../../ui/fields.tsx';
import { Fold } from '../../ui/fold.tsx';
import type { ControlsProps } from '../kind.ts';
import { roundLength } from '../lengths.ts';
import { lengthsOf, nestAround } from '../series.ts';
import { middleOf, Nesting } from './nesting.tsx';
import { SimplifyControls, simplifyInUse, SimplifyOptions } from './simplify.tsx';

type Props = ControlsProps<AlphaSpec>;

/** One radius that stands for the layer's, whatever its form. */
const typicalRadius = ({ spec: { radius }, notes, survey }: Props): number =>
  radius === 'auto' ? (notes.radius ?? survey.size / 40) : middleOf(radius);

function RadiusControls(props: Props): VNode {
  const { spec, survey, notes, change } = props;
  const { radius } = spec;
  const lengths = lengthsOf(survey);
  const typical = typicalRadius(props);
  // An octilinear grid follows from the radius, and the server refuses a `snap` that no longer agrees.
  const setRadius = (next: AlphaSpec['radius']): void =>
    change({ radius: next, ...(spec.octilinear && { snap: undefined }) });
  const forms = {
    fixed: radius === 'auto' ? Number(typical.toPrecision(3)) : typical,
    auto: 'auto',
    nested: nestAround(typical, lengths),
  } as const;
  const format = (length: number): string => {
    if (radius !== 'auto') return lengths.format(length);
    return notes.radius === undefined ? 'Choosing…' : `${lengths.format(length)}, chosen for you`;
  };
  return (
    <>
      <Segments
        label="Kind of radius"
        value={typeof radius === 'object' ? 'nested' : radius === 'auto' ? radius : 'fixed'}
        options={[
          ['fixed', 'Fixed'],
          ['auto', 'Automatic'],
          ['nested', 'Nested'],
        ]}
        onChange={(form) => setRadius(forms[form])}
      />
      {typeof radius === 'object' ? (
        <Nesting label="Radii" value={radius} quantity={lengths} onChange={setRadius} />
      ) : (
        <Slider label="Radius" value={typical} stops={lengths.stops} format={format} onChange={setRadius} />
      )}
    </>
  );
}

function GridControls(props: Props): VNode {
  const { spec, survey, change } = props;
  const { snap = 0, octilinear } = spec;
  const { stops, format } = lengthsOf(survey);
  const grid = octilinear ? 'octilinear' : snap > 0 ? 'snap' : 'none';
  return (
    <>
      <Select
        label="Move events to a grid"
        value={grid}
        options={[
          ['none', 'No'],
          ['snap', 'Of a width that I choose'],
          ['octilinear', 'Octilinear: edges at 45° and 90°'],
        ]}
        onChange={(next) =>
          change({
            snap: next === 'snap' ? roundLength(typicalRadius(props) / 2, survey) : undefined,
            octilinear: next === 'octilinear' || undefined,
          })
        }
      />
      {grid === 'snap' && (
        <Slider
          label="Grid width"
          value={snap}
          stops={stops}
          format={format}
          onChange={(width) => change({ snap: width })}
        />
      )}
    </>
  );
}

export function AlphaControls(props: Props): VNode {
  const { spec, survey, change } = props;
  const { order = 1, snap = 0, octilinear = false, bridges = false } = spec;
  const grid = octilinear ? 'octilinear' : snap > 0 && `${lengthsOf(survey).format(snap)} grid`;
  // Above order 1 there are edges in place of bridges, and the server refuses to give both.
  const setOrder = (next: number): void =>
    change(next > 1 ? { order: next, bridges: undefined } : { order: undefined });
  return (
    <>
      <RadiusControls {...props} />
      <SimplifyControls {...props} />
      <Fold inUse={[order > 1 && `order ${order}`, bridges && 'bridges', grid, ...simplifyInUse(spec)]}>
        <Slider
          label="Order: higher drops strays"
          value={order}
          stops={range(1, 33)}
          format={String}
          onChange={setOrder}
        />
        {order === 1 && (
          <Checkbox label="Show bridges" value={bridges} onChange={(isOn) => change({ bridges: isOn })} />
        )}
        <GridControls {...props} />
        <SimplifyOptions {...props} />
      </Fold>
    </>
  );
}
