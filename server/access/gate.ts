import type { Logger } from 'pino';
import { HullstreamError } from '../../protocol/errors.ts';
import type { Authenticate } from '../principal.ts';
import { RefusalLog, type AccessAttempt } from './refusals.ts';
import type { AccessSettings } from './settings.ts';
import { Site } from './site.ts';
import { createVerifier, type Verify } from './tokens.ts';

/** What every transport asks before it lets anyone in. */
export class AccessGate {
  readonly site: Site;
  readonly refusals: RefusalLog;
  /** A server without `auth` has none. */
  readonly verify: Verify | undefined;
  readonly hasPublicMetrics: boolean;

  private constructor(settings: AccessSettings, logger: Logger, verify: Verify | undefined) {
    this.site = new Site(settings);
    this.refusals = new RefusalLog(logger);
    this.verify = verify;
    this.hasPublicMetrics = settings.auth?.publicMetrics ?? false;
  }

  static async open(settings: AccessSettings, logger: Logger): Promise<AccessGate> {
    return new AccessGate(settings, logger, settings.auth && (await createVerifier(settings.auth)));
  }

  /** Checks the tokens of one socket. */
  authenticator(attempt: AccessAttempt): Authenticate | undefined {
    const { verify } = this;
    if (!verify) return undefined;
    return (token) =>
      verify(token).catch((error: unknown) => {
        if (error instanceof HullstreamError) this.refusals.note(error, attempt);
        throw error;
      });
  }
}
