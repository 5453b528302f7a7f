import type { Command } from 'commander';
import { isRecord } from '../../protocol/objects.ts';
import { parseDefinition, type Definition } from '../../protocol/schemas/definition.ts';
import { flagFor } from '../ingest/infer/needs.ts';
import { jsonArgument, toList } from './arguments.ts';

interface Flag {
  /** The placeholder of its value; a switch has none. */
  value?: string;
  help: string;
  /** What cannot be converted is passed on as it is, for the definition's schema to refuse. */
  convert?: (text: string) => unknown;
}

const toNumber = (text: string): unknown => (text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text));

function toTime(text: string): unknown {
  // As JSON, a name may have a comma in it.
  if (/^(?:null|".*"|\[".*"\])$/.test(text)) return jsonArgument(text, '--time', 'bad_definition');
  return text.includes(',') ? toList(text) : text;
}

function toFields(text: string): unknown {
  return Object.fromEntries(
    toList(text)
      .filter(Boolean)
      .map((field) => /^(.*):(.*)$/.exec(field)?.slice(1) ?? [field, '']),
  );
}

function toRetention(text: string): unknown {
  return text === 'all' ? text : /^\d+$/.test(text) ? { events: Number(text) } : { age: text };
}

const FLAGS = {
  lon: { value: 'column', help: 'where the longitude is, or x' },
  lat: { value: 'column', help: 'where the latitude is, or y' },
  time: {
    value: 'column',
    help: 'where the time is: a column, DATE,TIME, YEAR,MONTH,DAY[,HOUR…], or null for the time of arrival',
    convert: toTime,
  },
  timeFormat: { value: 'pattern', help: 'how dates are written, such as "dd/MM/yyyy HH:mm", or excel' },
  timeUnit: { value: 'unit', help: 'what numeric times count: s, ms, us or ns' },
  timeZone: { value: 'zone', help: 'the zone, offset or column:NAME of times that name none (default: UTC)' },
  fields: { value: 'list', help: 'the only attributes to store, such as mag:number,state:string', convert: toFields },
  decimalMark: { value: 'mark', help: 'whether "." or "," comes before the decimals' },
  encoding: {
    value: 'name',
    help: 'the text’s encoding, such as windows-1251 (default: UTF-8, UTF-16 or Windows-1252)',
  },
  list: { value: 'path', help: 'which list of a JSON document holds the events, or * for all' },
  crs: { value: 'system', help: 'the coordinate system of the positions, such as EPSG:25832' },
  projection: { value: 'name', help: 'mercator, stereographic or planar' },
  center: { value: 'lon,lat', help: 'where lengths are true', convert: (text) => toList(text).map(toNumber) },
  resolution: { value: 'length', help: 'the step that planar positions are rounded to', convert: toNumber },
  unitsPerDegree: { value: 'number', help: 'what coordinates count if not degrees, such as 1e7', convert: toNumber },
  lon360: { help: 'accept longitudes from -360 to 360' },
  nullIsland: { help: 'accept the position 0,0' },
  id: { value: 'column', help: 'what identifies an event, so that a later row replaces it' },
  version: { value: 'column', help: 'what orders the rows of one id: a number or an ISO 8601 time' },
  tenant: { value: 'column', help: 'what says whose an event is, for tokens that name a tenant' },
  retention: {
    value: 'amount',
    help: 'how much to keep: all, an age such as 30d, or a number of events',
    convert: toRetention,
  },
  clock: { value: 'clock', help: 'what "last" and an age count back from: wall or event' },
} satisfies Partial<Record<keyof Definition, Flag>>;

export type DatasetOptions = { dataset?: string } & Partial<Record<keyof typeof FLAGS, string | boolean>>;

/** Adds `--dataset`, and a flag for each plain key of a definition. */
export function addDatasetFlags(command: Command): Command {
  command.option('--dataset <json|@file>', 'the data set’s definition; the flags below override its keys');
  for (const [key, { value, help }] of Object.entries<Flag>(FLAGS)) {
    command.option(value ? `${flagFor(key)} <${value}>` : flagFor(key), help);
  }
  return command;
}

export function definitionFromOptions(options: DatasetOptions): Definition {
  const definition = options.dataset === undefined ? {} : jsonArgument(options.dataset, '--dataset', 'bad_definition');
  if (isRecord(definition)) {
    for (const [key, { convert }] of Object.entries<Flag>(FLAGS)) {
      const value = options[key as keyof typeof FLAGS];
      if (value !== undefined) definition[key] = convert && typeof value === 'string' ? convert(value) : value;
    }
  }
  return parseDefinition(definition);
}
