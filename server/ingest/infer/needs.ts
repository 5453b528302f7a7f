import { HullstreamError, type Choice } from '../../../protocol/errors.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';

const NAMES_LISTED = 12;
const CHOICES_LISTED = 16;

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

/** A value as its flag takes it. Commas divide a list, so a name that has one is written as JSON. */
function argumentFor(key: string, value: unknown): string {
  const isUnclear = (item: unknown): boolean => typeof item === 'string' && /,|^["[]|^null$|^\s|\s$/.test(item);
  return key === 'time' && [value].flat().some(isUnclear) ? JSON.stringify(value) : String(value);
}

export function choice(settings: Definition, description: string, range?: Pick<Choice, 'time' | 'bounds'>): Choice {
  const flags = Object.entries<unknown>(settings).flatMap(([key, value]) => [flagFor(key), argumentFor(key, value)]);
  return { settings, flags, description, ...range };
}

/** The flags that give these settings, fit to paste into a shell. */
export function flagsFor(settings: Definition): string {
  const quoted = (word: string): string => (/["$`\\!]/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`);
  return choice(settings, '')
    .flags.map((word, index) => (index % 2 === 0 ? word : quoted(word)))
    .join(' ');
}

/** Asks which of some settings is meant, both in words and as data. */
export function needsChoice(problem: string, all: readonly Choice[]): HullstreamError {
  const choices = all.slice(0, CHOICES_LISTED);
  const keys = Object.keys(choices[0].settings).map(setting).join(' and ');
  const options = choices.map(({ settings, description }) => `${flagsFor(settings)} (${description})`).join('; or ');
  return new HullstreamError('needs_setting', `${problem}. Set ${keys}: ${options}.`, { choices });
}

export function listed(names: readonly string[]): string {
  const more = names.length > NAMES_LISTED ? ` and ${names.length - NAMES_LISTED} more` : '';
  return names.slice(0, NAMES_LISTED).map(quote).join(', ') + more;
}
