import type { VNode } from 'preact';
import type { DensitySpec, PartitionStatus } from '../../../client-sdk/index.ts';
import { clamp, formatLength } from '../../format/numbers.ts';
import { useWorkspace } from '../../state/context.ts';
import type { Survey } from '../../survey/survey.ts';
import { Select, Slider } from '../../ui/fields.tsx';
import type { ControlsProps } from '../kind.ts';
import { lengthStops, roundLength } from '../lengths.ts';

type Option = [value: string, text: string];
type Props = Omit<ControlsProps<DensitySpec>, 'notes'>;

const REFIT = { refit: true };
/** Keeps a partition that is named "hex" apart from the hexagons. */
const PARTITION = 'partition:';
const NO_CELLS = { cell: undefined, shape: undefined, partition: undefined, key: undefined, thresholdsPer: undefined };

const hasPolygons = ({ geometryTypes }: PartitionStatus): boolean => geometryTypes.some((it) => it.endsWith('Polygon'));
const optionOf = (name: string): Option => [name, name];

const keyFields = ({ fields }: Survey): string[] =>
  [...fields.values()].filter(({ type }) => type !== 'boolean').map(({ name }) => name);

/** The field most likely to hold a partition's ids: one named like it, else like an id, else one of text. */
function guessKey(partition: string, survey: Survey): string | undefined {
  const stem = partition.toLowerCase().replace(/(ies|s)$/, '');
  const names = keyFields(survey);
  return (
    names.find((name) => name.toLowerCase().includes(stem)) ??
    names.find((name) => /segment|link|route|way|code|key/i.test(name)) ??
    names.find((name) => survey.fields.get(name)?.type === 'string') ??
    names.at(0)
  );
}

export function suggestWidth(survey: Survey, events: number): number {
  return roundLength(survey.size / clamp(Math.sqrt(events) / 2, 12, 80), survey);
}

function KeySelect({ spec, survey, change, partition }: Props & { partition: PartitionStatus }): VNode {
  const byPosition: Option[] = hasPolygons(partition) ? [['', 'Position']] : [];
  return (
    <Select
      label="Match events by"
      value={spec.key ?? ''}
      options={[...byPosition, ...keyFields(survey).map(optionOf)]}
      onChange={(key) => change({ key: key || undefined }, REFIT)}
    />
  );
}

/** What a density layer counts in: squares, hexagons, or the features of a partition. */
export function CellControls(props: Props): VNode {
  const { spec, survey, change } = props;
  const { summary } = useWorkspace();
  const partitions = survey.partitions.filter((it) => hasPolygons(it) || keyFields(survey).length > 0);
  const partition = partitions.find(({ name }) => name === spec.partition);
  const kinds: Option[] = [
    ['square', 'Squares'],
    ['hex', 'Hexagons'],
    ...partitions.map(({ name }): Option => [PARTITION + name, name]),
  ];
  const setKind = (kind: string): void => {
    const chosen = partitions.find(({ name }) => PARTITION + name === kind);
    const cells: Partial<DensitySpec> = chosen
      ? { partition: chosen.name, key: hasPolygons(chosen) ? undefined : guessKey(chosen.name, survey) }
      : { cell: spec.cell ?? suggestWidth(survey, summary.peek().matched), shape: kind === 'hex' ? kind : undefined };
    // Squares and hexagons of one width hold about as much, so the thresholds still suit.
    change({ ...NO_CELLS, ...cells }, { refit: spec.cell === undefined || chosen !== undefined });
  };
  return (
    <>
      <div class="row">
        <Select
          label="Count in"
          value={spec.partition === undefined ? (spec.shape ?? 'square') : PARTITION + spec.partition}
          options={kinds}
          onChange={setKind}
        />
        {partition && !hasPolygons(partition) && <KeySelect {...props} partition={partition} />}
      </div>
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
    </>
  );
}

export const partitionInUse = ({ key, thresholdsPer }: DensitySpec): (string | false)[] => [
  key !== undefined && `by ${key}`,
  thresholdsPer !== undefined && `per ${thresholdsPer}`,
];

/** The rarer settings of a partition. */
export function PartitionOptions(props: Props): VNode | null {
  const { spec, survey, change } = props;
  const partition = survey.partitions.find(({ name }) => name === spec.partition);
  if (!partition) return null;
  return (
    <>
      {hasPolygons(partition) && <KeySelect {...props} partition={partition} />}
      {partition.numericProperties.length > 0 && (
        <Select
          label="Thresholds per"
          value={spec.thresholdsPer ?? ''}
          options={[['', 'Feature'], ...partition.numericProperties.map(optionOf)]}
          onChange={(property) => change({ thresholdsPer: property || undefined }, REFIT)}
        />
      )}
    </>
  );
}
