import { HullstreamError } from '../../protocol/errors.ts';

/** Fails a command whose file had rows and gave no event, so that a script does not go on with an empty result. */
export function expectAccepted(file: string, accepted: number, rejected: number): void {
  if (accepted === 0 && rejected > 0) throw new HullstreamError('bad_file', `${file}: every row was rejected`);
}
