import type { LayerChanges } from '../protocol/mirror.ts';
import type { FeatureChanges, LayerResults, MapFeature } from '../protocol/results.ts';
import type { LayerSpec } from '../protocol/schemas/layers.ts';

/** The layers that a session was opened with, from which the types of their results follow. */
export type Layers = Record<string, LayerSpec>;

export type ResultOf<Spec extends LayerSpec> = LayerResults[Spec['type']];
export type FeatureOf<Spec extends LayerSpec> = Extract<ResultOf<Spec>, { features: MapFeature[] }>['features'][number];

/** One step from a whole result to the next. */
export interface Frame<L extends Layers = Layers> {
  /** Its size on the wire. */
  readonly bytes: number;
  /** How many log records the result reflects. */
  readonly position: number;
  /** The names of the layers that it changed, added or removed. */
  readonly changed: readonly string[];
  /** If it answers an `update` of this session: the milliseconds since that call. */
  readonly latency: number | undefined;
  /** What it did to a layer's features. Ask before the next frame. */
  changes<Name extends keyof L & string>(name: Name): FeatureChanges<FeatureOf<L[Name]>>;
  changes(name: string): FeatureChanges;
}

export function createFrame<L extends Layers>(
  changes: LayerChanges,
  { bytes, position, latency }: Pick<Frame, 'bytes' | 'position' | 'latency'>,
): Frame<L> {
  return {
    bytes,
    position,
    latency,
    changed: [...changes.keys()],
    changes: (name: string) => changes.get(name)?.() ?? { added: [], changed: [], removed: [] },
  };
}
