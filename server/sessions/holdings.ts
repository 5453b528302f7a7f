import type { Hub } from './hub.ts';
import type { Session } from './session.ts';
import type { Share } from './share.ts';
import type { View } from './view.ts';

/** One session's part of a view, and of the indexes under it. */
export interface Part {
  readonly session: Session;
  readonly view: View;
  readonly bytes: number;
}

/** The memory that is put down to one client. */
export class Holding {
  bytes = 0;
  largest: Part;
  private parts: Part[] = [];

  constructor(first: Part) {
    this.largest = first;
    this.add(first);
  }

  get isEmpty(): boolean {
    return this.parts.length === 0;
  }

  add(part: Part): void {
    this.parts.push(part);
    this.bytes += part.bytes;
    if (part.bytes > this.largest.bytes) this.largest = part;
  }

  /** Forgets a view that has been ended, and the sessions that ended with it. */
  lose(ended: View): void {
    const kept = this.parts.filter(({ session, view }) => view !== ended && !session.isClosed);
    [this.parts, this.bytes, this.largest] = [[], 0, kept.at(0) ?? this.largest];
    for (const part of kept) this.add(part);
  }
}

/** `workingShare` is how much of the views' `workingBytes` counts. */
export function holdingsIn(hubs: readonly Hub[], workingShare: number): Holding[] {
  const holdings = new Map<Share, Holding>();
  for (const { views, sessions } of hubs) {
    const leased = views.indexes.bytesByUser();
    for (const session of sessions) {
      for (const view of session.views.values()) {
        if (view.failure) continue;
        const bytes = (view.bytes + (leased.get(view) ?? 0) + workingShare * view.workingBytes) / view.holders;
        const holding = holdings.get(session.share);
        if (holding) holding.add({ session, view, bytes });
        else holdings.set(session.share, new Holding({ session, view, bytes }));
      }
    }
  }
  return [...holdings.values()];
}
