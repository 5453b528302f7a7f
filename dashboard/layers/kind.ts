import type { ReadonlySignal } from '@preact/signals';
import type { Feature } from 'geojson';
import type { LucideIcon } from 'lucide-preact';
import type { LayerSpecification, SourceSpecification } from 'maplibre-gl';
import type { VNode } from 'preact';
import type { DatasetStatus, LayerResult, LayerSpec, Plane, ShapeNotes } from '../../client-sdk/index.ts';
import type { Pair } from '../map/mercator.ts';
import type { Stage } from '../map/stage.ts';
import type { Theme } from '../state/preferences.ts';
import type { Workspace } from '../state/workspace.ts';
import type { Survey } from '../survey/survey.ts';

/** What a layer's settings are chosen from. */
export interface Explorer {
  survey: Survey;
  /** How many events pass the filters. */
  matched: number;
  /** The server's other data sets. */
  others: readonly DatasetStatus[];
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
/** A MapLibre layer, of the layer's features or of one of its aids. Its id need only differ from those of its siblings. */
export type Drawing = Unsourced<Extract<LayerSpecification, { source: string }>> & { aid?: string };

export interface AidContext<Spec> {
  /** The source's. */
  id: string;
  stage: Stage;
  workspace: Workspace;
  result: ReadonlySignal<LayerResult | undefined>;
  /** Reads plain data from the layer's settings, so that a change to the others goes unnoticed. */
  setting: <Data>(read: (spec: Spec) => Data) => Data | undefined;
}

/** A source for what a layer draws besides its features. */
export interface Aid<Spec> {
  source: SourceSpecification;
  /** Runs again when a signal that it read changes. It may return the way to undo it. */
  feed(context: AidContext<Spec>): (() => void) | undefined;
}

/** What a result says of itself, as small plain data. */
export interface Notes extends ShapeNotes {
  exact?: boolean;
  facilities?: number;
  /** The values at which its colours change. */
  steps?: number[];
}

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
  notes: Notes;
  /** `refit` also chooses anew the settings that depend on the changed ones. */
  change: (changes: Partial<Spec>, options?: { refit: boolean }) => void;
}

export interface ReportProps<Spec> extends Pick<ControlsProps<Spec>, 'change'> {
  result: LayerResult;
  /** The settings that it answers. */
  spec: Spec;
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
  /** Whether adding it hides the other covers, whose colours would mix with its own. */
  standsAlone?: boolean;
  suggest(explorer: Explorer): Spec | Promise<Spec>;
  /** The settings that should follow from the others and the data. */
  refit?(spec: Spec, explorer: Explorer): Promise<Partial<Spec>>;
  /** The settings that look the same at a whole zoom level as these do at theirs. */
  atLevel?(spec: Spec, level: number, survey: Survey): Spec;
  /** What a click on the map changes. */
  choose?(position: Pair): Partial<Spec>;
  controls(props: ControlsProps<Spec>): VNode;
  /** Shown under the controls. */
  report?(props: ReportProps<Spec>): VNode;
  /** By default, what a shape layer says. */
  notes?(result: LayerResult): Notes;
  aids?: Record<string, Aid<Spec>>;
  /** Applied to each feature on its way to the map. */
  prepare?: (feature: Feature) => Feature;
  /** The same ids for every spec: only their filters, layout and paint may change. */
  draw(spec: Spec, look: Look): Drawing[];
  legend(spec: Spec, look: Look, notes: Notes): Legend;
  /** What the result holds, in a few words. */
  count(result: LayerResult, spec: Spec): string;
  /** Which of the features at a place the tooltip tells of. By default the first: dots, then lines, then areas. */
  pick?: (hits: Properties[]) => Properties;
  tip(properties: Properties, spec: Spec, survey: Survey): Tip;
  /** What the tooltip says of the place itself. */
  tipAt?(position: Pair, result: LayerResult, spec: Spec, plane: Plane): Tip | undefined;
}
