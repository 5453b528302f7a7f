import { HullstreamError } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';

const NAMES_LISTED = 12;

export function flagFor(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** A key of the definition, with its flag: `"timeUnit" (--time-unit)`. */
export function setting(key: string): string {
  return `"${key}" (${flagFor(key)})`;
}

export function needsSetting(problem: string, advice: string): HullstreamError {
  return new HullstreamError('needs_setting', `${problem}. Set ${advice}.`);
}

export function listed(names: readonly string[]): string {
  const more = names.length > NAMES_LISTED ? ` and ${names.length - NAMES_LISTED} more` : '';
  return names.slice(0, NAMES_LISTED).map(quote).join(', ') + more;
}
