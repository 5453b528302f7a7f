import type { VNode } from 'preact';
import type { DensitySpec, PartitionStatus } from '../../../client-sdk/index.ts';
import { clamp, formatLength } from '../../format/numbers.ts';
import type { Survey } from '../../survey/survey.ts';
import { Select, Slider } from '../../ui/fields.tsx';
import type { ControlsProps } from '../kind.ts';
import { lengthStops, roundLength } from '../lengths.ts';

type Option = [value: string, text: string];

const REFIT = { refit: true };
/** Keeps a partition that is named "hex" apart from the hexagons. */
const PARTITION = 'partition:';
const NO_CELLS = { cell: undefined, shape: undefined, partition: undefined, key: undefined, thresholdsPer: undefined };

const hasPolygons = ({ geometryTypes }: PartitionStatus): boolean => geometryTypes.some((it) => it.endsWith('Polygon'));
const optionOf = (name: string): Option => [name, name];

export function suggestWidth(survey: Survey, events: number): number {
  return roundLength(survey.size / clamp(Math.sqrt(events) / 2, 12, 80), survey);
}

/** What a density layer counts in: squares, hexagons, or the features of a partition. */
export function CellControls({ spec, survey, change }: ControlsProps<DensitySpec>): VNode {
  const fields = [...survey.fields.values()].filter(({ type }) => type !== 'boolean').map(({ name }) => name);
  const partitions = survey.partitions.filter((it) => hasPolygons(it) || fields.length > 0);
  const partition = partitions.find(({ name }) => name === spec.partition);
  const kinds: Option[] = [
    ['square', 'Squares'],
    ['hex', 'Hexagons'],
    ...partitions.map(({ name }): Option => [PARTITION + name, name]),
  ];
  const setKind = (kind: string): void => {
    const chosen = partitions.find(({ name }) => PARTITION + name === kind);
    const cells: Partial<DensitySpec> = chosen
      ? { partition: chosen.name, key: hasPolygons(chosen) ? undefined : (spec.key ?? fields[0]) }
      : { cell: spec.cell ?? suggestWidth(survey, survey.sampleSize), shape: kind === 'hex' ? kind : undefined };
    change({ ...NO_CELLS, ...cells }, REFIT);
  };
  return (
    <>
      <Select
        label="Count in"
        value={spec.partition === undefined ? (spec.shape ?? 'square') : PARTITION + spec.partition}
        options={kinds}
        onChange={setKind}
      />
      {spec.cell !== undefined && (
        <Slider
          label="Cell size"
          value={spec.cell}
          stops={lengthStops(survey)}
          format={(cell) => formatLength(cell, survey.isPlanar)}
          onChange={(cell) => change({ cell })}
          onRelease={(cell) => change({ cell }, REFIT)}
        />
      )}
      {partition && (
        <div class="row">
          <Select
            label="Match events by"
            value={spec.key ?? ''}
            options={[...(hasPolygons(partition) ? [['', 'Position'] as Option] : []), ...fields.map(optionOf)]}
            onChange={(key) => change({ key: key || undefined }, REFIT)}
          />
          {partition.numericProperties.length > 0 && (
            <Select
              label="Thresholds per"
              value={spec.thresholdsPer ?? ''}
              options={[['', 'Feature'], ...partition.numericProperties.map(optionOf)]}
              onChange={(property) => change({ thresholdsPer: property || undefined }, REFIT)}
            />
          )}
        </div>
      )}
    </>
  );
}
