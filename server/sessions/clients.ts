import { HullstreamError } from '../../protocol/errors.ts';
import type { Limits } from '../limits.ts';
import type { Principal } from './principal.ts';
import { Share } from './share.ts';

/** Who a session is for. */
export interface Caller {
  readonly principal: Principal;
  readonly share: Share;
}

/** Counts the connections and the HTTP queries that are under way, and gives those of one subject one share. */
export class Clients {
  private readonly limits: Limits;
  private readonly bySubject = new Map<string, Share>();

  constructor(limits: Limits) {
    this.limits = limits;
  }

  enter(principal: Principal): Caller {
    const { subject } = principal;
    const share = (subject === undefined ? undefined : this.bySubject.get(subject)) ?? new Share(this.limits);
    const most = this.limits.connectionsPerSubject;
    if (share.holders >= most) {
      const message = `Too many connections and queries for one subject: the limit "connectionsPerSubject" is ${most}`;
      throw new HullstreamError('limit_exceeded', message);
    }
    share.holders++;
    if (subject !== undefined) this.bySubject.set(subject, share);
    return { principal, share };
  }

  leave({ share }: Caller): void {
    share.holders--;
  }

  /** Not at once, or a client could wipe its record by coming again. */
  forgetAbsent(now: number): void {
    for (const [subject, share] of this.bySubject) {
      if (share.holders === 0 && !share.isOver(now) && !share.isFlooding(now) && !share.owesRest(now))
        this.bySubject.delete(subject);
    }
  }
}
