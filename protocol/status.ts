import type { Plane } from './projection.ts';
import type { Warning } from './results.ts';
import type { Definition } from './schemas/definition.ts';

/** Why a row was not accepted. */
export interface RowError {
  /** Counts from 1 in its file or body. For a Kafka record it is the offset plus 1. */
  row: number;
  /** Only for a Kafka record. */
  partition?: number;
  code: string;
  message: string;
}

/** The answer to `POST /v1/datasets/NAME/events`. */
export interface IngestReport {
  accepted: number;
  rejected: number;
  /** The first 100. */
  errors: RowError[];
  /** Present when the events are durable, but this server has not read them back yet. */
  visible?: false;
}

/**
 * - `waiting`: no events have come from which to infer the definition.
 * - `loading`: a file, or what the log held at the start, is being read. Queries see the part that has been.
 * - `needs_setting`: the definition cannot be inferred, and a warning names the setting to give.
 * - `unavailable`: the log cannot be read, and a warning says why. Queries see what was read before.
 */
export type DatasetState = 'waiting' | 'loading' | 'ready' | 'needs_setting' | 'unavailable';

export type FieldStatus =
  { type: 'number'; min: number | null; max: number | null } | { type: 'string' | 'boolean'; distinct: number };

/** The answer to `GET /v1/datasets/NAME`. */
export interface DatasetStatus {
  name: string;
  /** What was given and what was inferred. */
  definition: Definition;
  /** `null` until the definition has been inferred. */
  plane: Plane | null;
  state: DatasetState;
  /** While loading: the share that has been read, from 0 to 1. */
  progress?: number;
  events: number;
  rejected: number;
  rejections: { counts: Record<string, number>; samples: RowError[] };
  /** The oldest and the newest event's time, in epoch milliseconds. */
  time: { from: number; to: number } | null;
  /** West is greater than east across 180°. */
  bounds: [west: number, south: number, east: number, north: number] | null;
  fields: Record<string, FieldStatus>;
  /** Attributes that events had, and that are not stored. */
  ignoredFields: string[];
  /** By field, how many events have a value of another type, which is kept as text. */
  strayValues: Record<string, number>;
  /** By field, how many values could not be stored, such as lists. */
  unreadValues: Record<string, number>;
  /** What inference decided, in words. */
  notes: string[];
  warnings: Warning[];
}

/** The answer to `GET /v1/datasets`, in the order in which they were defined. */
export interface DatasetList {
  datasets: DatasetStatus[];
}

export interface PartitionStatus {
  name: string;
  /** How many there are, without those that were left out. */
  features: number;
  geometryTypes: string[];
  /** Those that are a number in at least one feature. */
  numericProperties: string[];
  /** West is greater than east across 180°. */
  bounds: [west: number, south: number, east: number, north: number];
  /** Whether its coordinates are plain x and y. */
  planar: boolean;
  /** Which features were repaired or left out, and why. */
  warnings: string[];
}

/** The answer to `GET /v1/partitions`. */
export interface PartitionList {
  partitions: PartitionStatus[];
}

/** The answer to `GET /v1/config`. */
export interface DashboardConfig {
  /** The URL of a MapLibre style for the base map. */
  mapStyle?: string;
  /** Present if the server wants a token. */
  auth?: true;
  /** The base URL by which users reach the server, ending in a slash, if it is configured. */
  publicUrl?: string;
}
