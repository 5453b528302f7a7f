import type { Feature } from 'geojson';
import type { LucideIcon } from 'lucide-preact';
import type { CircleLayerSpecification, FillLayerSpecification, LineLayerSpecification } from 'maplibre-gl';
import type { VNode } from 'preact';
import type { LayerResult, LayerSpec, ShapeNotes } from '../../client-sdk/index.ts';
import type { Theme } from '../state/preferences.ts';
import type { Survey } from '../survey/survey.ts';

/** What a layer's settings are chosen from. */
export interface Explorer {
  survey: Survey;
  /** How many events pass the filters. */
  matched: number;
  /** What a layer would show under those filters. */
  ask: (spec: LayerSpec) => Promise<LayerResult>;
}

export interface Look {
  survey: Survey;
  theme: Theme;
  /** How many layers of its type come before it. Each gets other colours. */
  variant: number;
  /** Whether it lies over a layer whose colours carry meaning, and so must not tint what is under it. */
  isOverlay: boolean;
}

type Unsourced<Layer> = Layer extends unknown ? Omit<Layer, 'source'> : never;
/** A MapLibre layer. Its id need only differ from those of its siblings. */
export type Drawing = Unsourced<FillLayerSpecification | LineLayerSpecification | CircleLayerSpecification>;

export interface Mark {
  shape: 'area' | 'dot' | 'line';
  color: string;
  label: string;
}

/** Drawn both on the page and into a downloaded picture. */
export interface Legend {
  title: string;
  marks?: Mark[];
  /** Classes from the lightest to the strongest. */
  ramp?: Omit<Mark, 'shape'>[];
}

export type Properties = Record<string, unknown>;

export interface Tip {
  title: string;
  facts: [name: string, value: string][];
}

export interface ControlsProps<Spec> {
  spec: Spec;
  survey: Survey;
  /** What the latest result says of itself. */
  notes: ShapeNotes;
  /** `refit` also chooses anew the settings that depend on the changed ones. */
  change: (changes: Partial<Spec>, options?: { refit: boolean }) => void;
}

/** All that the dashboard knows of one type of map layer. */
export interface LayerKind<Spec extends LayerSpec> {
  /** What a new layer is called in the query. */
  name: string;
  title: string;
  about: string;
  icon: LucideIcon;
  /** Higher ones are drawn over lower ones. */
  height: number;
  /** Whether it covers the ground with colours that carry meaning. Other layers and borders are then drawn over it. */
  isCover?(spec: Spec): boolean;
  suggest(explorer: Explorer): Spec | Promise<Spec>;
  /** The settings that should follow from the others and the data. */
  refit?(spec: Spec, explorer: Explorer): Promise<Partial<Spec>>;
  controls(props: ControlsProps<Spec>): VNode;
  /** Applied to each feature on its way to the map. */
  prepare?: (feature: Feature) => Feature;
  /** The same ids for every spec: only their filters and paint may change. */
  draw(spec: Spec, look: Look): Drawing[];
  legend(spec: Spec, look: Look, notes: ShapeNotes): Legend;
  /** What the result holds, in a few words. */
  count(result: LayerResult, spec: Spec): string;
  /** Which of the features at a place the tooltip tells of. By default the first: dots, then lines, then areas. */
  pick?: (hits: Properties[]) => Properties;
  tip(properties: Properties, spec: Spec, survey: Survey): Tip;
}
