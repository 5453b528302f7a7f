import type { ProgressMessage } from '../../protocol/wire.ts';
import type { View } from './view.ts';

/** Work that is shorter than this is not told of at all. */
const LEAST_GAP_MS = 200;

/** Decides when a client hears how far its slow layers have got. */
export class ProgressNews {
  /** Undefined once it has told that there is no more. */
  private toldAt: number | undefined;

  next(
    pending: readonly string[],
    views: ReadonlyMap<string, View>,
    now: number,
  ): ProgressMessage['layers'] | undefined {
    if (pending.length === 0 && this.toldAt === undefined) return undefined;
    const layers = pending.flatMap((name): ProgressMessage['layers'] => {
      const { progress, busySince = now } = views.get(name) ?? {};
      return progress === undefined || now - busySince < LEAST_GAP_MS ? [] : [[name, progress]];
    });
    const isDue = layers.length === 0 ? this.toldAt !== undefined : now - (this.toldAt ?? -Infinity) >= LEAST_GAP_MS;
    if (!isDue) return undefined;
    this.toldAt = layers.length > 0 ? now : undefined;
    return layers;
  }
}
