import type { Plane } from '../../protocol/projection.ts';
import type { Definition, FieldType } from '../../protocol/schemas/definition.ts';
import type { PositionColumns } from './position.ts';
import { joinFormat, type ClockDigits } from './time/clock.ts';
import type { TimeRules } from './time/reader.ts';
import type { DecimalMark } from './values.ts';

export type Origin = 'file' | 'stream';

/** All that decoding needs. It is plain JSON and is stored with the data set, so its keys must keep their meaning. */
export interface ResolvedDefinition extends TimeRules {
  /** Complete, and fit to paste into hullstream.json. */
  definition: Definition & {
    lon: string;
    lat: string;
    time: string | string[] | null;
    fields: Record<string, FieldType>;
    projection: Plane['projection'];
    clock: 'wall' | 'event';
    retention: NonNullable<Definition['retention']>;
  };
  plane: Plane;
  origin: Origin;
  /** `fields` were given, so no others are stored. */
  allowList: boolean;
  /** `timeUnit` only describes the numbers seen so far: each is still read in the unit that its size shows. */
  unitBySize: boolean;
  /** The first events had no time column. Later ones may bring it, and those without a time take that of their arrival. */
  mayLackTime?: true;
  /** The whole pattern, where `timeFormat` was given for only the date or only the clock. */
  fullTimeFormat?: string;
  /** Only version 0.1 wrote this: the clock's part of such a pattern. */
  clockDigits?: ClockDigits;
  /** Columns with a decimal comma in data whose other columns have a point. */
  commaColumns: string[];
  /** Text columns in which `NA`, a dash and the like stand for no value. */
  gapColumns?: string[];
  sides?: PositionColumns['sides'];
  /** What was inferred, and why. */
  notes: string[];
  /** What the user should look at: a guess, or values that will not be stored. */
  warnings: string[];
}

export function markOf({ definition, commaColumns }: ResolvedDefinition, name: string): DecimalMark {
  return definition.decimalMark ?? (commaColumns.includes(name) ? ',' : '.');
}

/** The settings that read times as the data set does, with nothing left to infer. */
export function timeSettingsOf({
  definition,
  unitBySize,
  clockDigits,
  fullTimeFormat,
}: ResolvedDefinition): Pick<Definition, 'timeFormat' | 'timeUnit'> {
  return {
    timeFormat: fullTimeFormat ?? joinFormat(definition.timeFormat, clockDigits),
    timeUnit: unitBySize ? undefined : definition.timeUnit,
  };
}

/** Where the parts of inference explain themselves. */
export type Diagnostics = Pick<ResolvedDefinition, 'notes' | 'warnings'>;
