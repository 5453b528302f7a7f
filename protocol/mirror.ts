import { decodeBody } from './atoms/body.ts';
import type { Delta } from './atoms/rows.ts';
import { deltaSize, invert } from './atoms/set.ts';
import { LayerMirror } from './layer-mirror.ts';
import type { Plane } from './projection.ts';
import type { FeatureChanges, LayerResult, Result, Summary } from './results.ts';
import type { FrameMessage } from './wire.ts';

/** For each layer that a frame changed, a way to get the change as features. */
export type LayerChanges = Map<string, () => FeatureChanges>;

interface Staged {
  name: string;
  layer: LayerMirror;
  delta: Delta;
}

/** A session's result as its frames build it up. */
export class Mirror {
  summary: Summary = { events: 0, matched: 0, window: { from: null, to: null }, newestEvent: null, warnings: [] };
  position = 0;
  pending: readonly string[] = [];
  plane: Plane | undefined;
  private layers = new Map<string, LayerMirror>();
  private lastFrame = 0;

  /** Applies a whole frame. Changes nothing, and returns undefined, if it does not add up to what the server holds. */
  apply(frame: FrameMessage): LayerChanges | undefined {
    if (frame.base !== 0 && frame.base !== this.lastFrame) return undefined;
    const plane = frame.plane && JSON.stringify(frame.plane) !== JSON.stringify(this.plane) ? frame.plane : this.plane;
    const staged = plane && this.stage(frame, plane);
    if (!staged) return undefined;

    const before = this.layers;
    this.layers = new Map(frame.base === 0 ? [] : before);
    for (const [name, body] of frame.layers ?? []) if (!body) this.layers.delete(name);
    const changes: LayerChanges = new Map();
    for (const { name, layer, delta } of staged) {
      this.layers.set(name, layer);
      if (layer !== before.get(name) || deltaSize(delta) > 0) changes.set(name, layer.record(delta));
    }
    for (const [name, old] of before) {
      if (this.layers.get(name) === old) continue;
      const successor = changes.get(name);
      changes.set(name, () => ({ added: successor?.().added ?? [], changed: [], removed: old.features() }));
    }

    const { summary } = this;
    const { events = summary.events, matched = summary.matched, window = summary.window } = frame;
    const { newestEvent = summary.newestEvent, warnings = summary.warnings } = frame;
    this.summary = { events, matched, window, newestEvent, warnings };
    this.position = frame.position ?? this.position;
    this.pending = frame.pending ?? this.pending;
    this.plane = plane;
    this.lastFrame = frame.n;
    return changes;
  }

  layer(name: string): LayerResult | undefined {
    return this.layers.get(name)?.result();
  }

  result(): Result {
    return {
      ...this.summary,
      layers: Object.fromEntries([...this.layers].map(([name, layer]) => [name, layer.result()])),
    };
  }

  /** Applies each body to its layer's atoms, and undoes them all if one is unreadable or misses its checksum. */
  private stage(frame: FrameMessage, plane: Plane): Staged[] | undefined {
    const staged: Staged[] = [];
    const fits = (name: string, bytes: Uint8Array): boolean => {
      const body = decodeBody(bytes);
      const held = this.layers.get(name);
      const layer = held?.type === body.type && held.plane === plane ? held : new LayerMirror(body.type, plane);
      if (body.isSnapshot) layer.atoms.clear();
      layer.atoms.apply(body.delta);
      staged.push({ name, layer, delta: layer.atoms.commit() });
      return layer.atoms.checksum === body.checksum;
    };
    try {
      if ((frame.layers ?? []).every(([name, bytes]) => !bytes || fits(name, bytes))) return staged;
    } catch {
      // A body that cannot be read has the same cure as a wrong one.
    }
    for (const { layer, delta } of staged) {
      layer.atoms.apply(invert(delta));
      layer.atoms.commit();
    }
    return undefined;
  }
}
