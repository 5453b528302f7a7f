import { HullstreamError } from '../../protocol/errors.ts';
import type { Store } from '../store/store.ts';
import { Hub, type HubHost } from './hub.ts';
import { keyOfSight, seesAll, type Sight } from './principal.ts';
import type { PartialSource, Source } from './source.ts';

/** A part that nobody uses is kept this long, for the next HTTP query or a client that reconnects. */
const LINGER_MS = 60_000;

interface Part {
  readonly hub: Hub;
  readonly source: PartialSource;
  usedAt: number;
}

/** One data set's hubs: one for the whole, and one for each narrower sight. No view or index is shared between them. */
export class Hubs {
  private readonly source: Source;
  private readonly host: HubHost;
  private readonly whole: Hub;
  private readonly parts = new Map<string, Part>();

  constructor(source: Source, host: HubHost) {
    this.source = source;
    this.host = host;
    this.whole = new Hub(source, {}, host);
  }

  get all(): Hub[] {
    return [this.whole, ...[...this.parts.values()].map(({ hub }) => hub)];
  }

  /** Held by the hubs and the parts' own stores. */
  get bytes(): number {
    let total = this.whole.bytes;
    for (const { hub, source } of this.parts.values()) total += hub.bytes + source.bytes;
    return total;
  }

  /** An upper bound on what their unfinished jobs hold besides. */
  get workingBytes(): number {
    return this.all.reduce((sum, { views }) => sum + views.workingBytes, 0);
  }

  get store(): Store {
    return this.source.store;
  }

  /** What to wait for, if anything, so that `for` is quick. */
  prepare(sight: Sight): Promise<void> | undefined {
    return seesAll(sight) || this.parts.has(keyOfSight(sight)) ? undefined : this.source.prepare?.(sight);
  }

  for(sight: Sight): Hub {
    if (seesAll(sight)) return this.whole;
    const key = keyOfSight(sight);
    const usedAt = this.host.environment.clock.now();
    let part = this.parts.get(key);
    if (!part) {
      const source = this.source.seenBy?.(sight);
      if (!source) throw new HullstreamError('forbidden', 'This data set cannot be narrowed to what the token may see');
      this.parts.set(key, (part = { source, hub: new Hub(source, sight, this.host), usedAt }));
    }
    part.usedAt = usedAt;
    return part.hub;
  }

  /** Lets go of the parts that have had no use for so long. */
  dropUnused(milliseconds = LINGER_MS): void {
    const now = this.host.environment.clock.now();
    for (const [key, part] of this.parts) {
      if (part.hub.sessions.size > 0) part.usedAt = now;
      else if (now - part.usedAt >= milliseconds) this.drop(key, part);
    }
  }

  stop(): void {
    this.whole.stop();
    for (const [key, part] of this.parts) this.drop(key, part);
  }

  private drop(key: string, { hub, source }: Part): void {
    this.parts.delete(key);
    hub.stop();
    source.release();
  }
}
