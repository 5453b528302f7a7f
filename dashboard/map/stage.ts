import {
  AttributionControl,
  Map as MapLibre,
  ScaleControl,
  setWorkerUrl,
  type FitBoundsOptions,
  type LayerSpecification,
} from 'maplibre-gl';
import workerUrl from 'maplibre-gl/dist/maplibre-gl-worker.mjs?worker&url';
import type { Box } from '../../client-sdk/index.ts';
import { clamp, snapTo } from '../format/numbers.ts';
import { theme } from '../state/preferences.ts';
import type { Survey } from '../survey/survey.ts';
import { baseStyle } from './base-style.ts';
import { EARTH, planarGround, type Ground } from './ground.ts';
import { MOST_LATITUDE, nearLongitude, type Pair } from './mercator.ts';

setWorkerUrl(workerUrl);

/** A MapLibre map, north up and flat, that speaks in the data's coordinates. */
export class Stage {
  readonly map: MapLibre;
  readonly ground: Ground;
  readonly isPlanar: boolean;
  readonly #home: Box;

  /** Without a style's URL it shows the built-in base map. Throws if the browser has no WebGL. */
  constructor(container: HTMLElement, { isPlanar, view }: Survey, styleUrl: string | undefined) {
    this.isPlanar = isPlanar;
    this.ground = isPlanar ? planarGround(view) : EARTH;
    this.#home = view;
    this.map = new MapLibre({
      container,
      style: styleUrl ?? baseStyle(theme.peek(), isPlanar),
      renderWorldCopies: !isPlanar,
      attributionControl: false,
      dragRotate: false,
      touchPitch: false,
      maxPitch: 0,
      minZoom: -1,
      fadeDuration: 0,
    });
    this.map.touchZoomRotate.disableRotation();
    this.map.keyboard.disableRotation();
    if (isPlanar) return;
    this.map.addControl(new AttributionControl({ compact: false }));
    this.map.addControl(new ScaleControl({ maxWidth: 110 }), 'bottom-right');
  }

  get view(): Box {
    const [southWest, northEast] = this.map.getBounds().toArray();
    return [...this.ground.toData(southWest), ...this.ground.toData(northEast)];
  }

  /** The middle of the map, in pixels. */
  get middle(): Pair {
    const { clientWidth, clientHeight } = this.map.getContainer();
    return [clientWidth / 2, clientHeight / 2];
  }

  show([west, south, east, north]: Box, { duration = 0, padding = 0 }: FitBoundsOptions = {}): void {
    // A link or a member may name any box.
    const corner = (position: Pair): Pair => {
      const [lon, lat] = this.ground.toMap(position);
      return [clamp(lon, -720, 720), clamp(lat, -MOST_LATITUDE, MOST_LATITUDE)];
    };
    this.map.fitBounds([corner([west, south]), corner([east, north])], { duration, padding, linear: true });
  }

  showData(duration = 0): void {
    const [across, down] = [this.middle[0] / 5, this.middle[1] / 9];
    this.show(this.#home, { duration, padding: { left: across, right: across, top: down, bottom: down } });
  }

  positionAt(pixel: Pair): Pair {
    return this.ground.toData(this.map.unproject(pixel).toArray());
  }

  /** The position at a pixel, with no more digits than the screen can tell. */
  roundPositionAt(pixel: Pair): Pair {
    const [west, , east] = this.view;
    const precision = 10 ** Math.floor(Math.log10((east - west) / 2000));
    return this.positionAt(pixel).map((value) => snapTo(value, precision)) as Pair;
  }

  /** On the copy of the world that is in view. */
  pixelOf(position: Pair): Pair {
    const [lon, lat] = this.ground.toMap(position);
    const { x, y } = this.map.project([this.isPlanar ? lon : nearLongitude(lon, this.map.getCenter().lng), lat]);
    return [x, y];
  }

  /** Adds a layer under another, or gives the one that is there its new filter, layout and paint. */
  paint(layer: LayerSpecification, under?: string): void {
    if (!this.map.getLayer(layer.id)) return void this.map.addLayer(layer, under);
    if ('filter' in layer) this.map.setFilter(layer.id, layer.filter);
    for (const [name, value] of Object.entries(layer.layout ?? {})) {
      this.map.setLayoutProperty(layer.id, name as 'icon-image', value as string);
    }
    for (const [name, value] of Object.entries(layer.paint ?? {})) {
      this.map.setPaintProperty(layer.id, name as 'fill-color', value as string);
    }
  }
}
