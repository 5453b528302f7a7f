import { Command } from 'commander';
import { expect } from 'vitest';
import { HullstreamError } from '../../../protocol/errors.ts';
import { addDatasetFlags, definitionFromOptions } from '../../../server/cli/dataset-flags.ts';
import { load } from './support.ts';

type Loaded = Awaited<ReturnType<typeof load>>;

export const definitionOf = (flags: string[]) =>
  definitionFromOptions(addDatasetFlags(new Command()).parse(flags, { from: 'user' }).opts());

export const loadWith = (input: string | Uint8Array, flags: string[], name?: string) =>
  load(input, definitionOf(flags), { name }, Date.parse('2026-01-01'));

/**
 * Loads with the flags. Where that asks for a setting, it follows every choice in turn, and expects each to end in
 * events that lie where the choice said they would.
 */
export async function followAdvice(input: string | Uint8Array, flags: string[] = [], name?: string): Promise<Loaded[]> {
  const outcome = await loadWith(input, flags, name).catch((error: unknown) => {
    if (error instanceof HullstreamError && error.choices) return error;
    throw error;
  });
  if (!(outcome instanceof HullstreamError)) return [outcome];
  expect(flags.length, outcome.message).toBeLessThan(16);
  const all: Loaded[] = [];
  for (const choice of outcome.choices!) {
    expect(definitionOf(choice.flags)).toEqual(choice.settings);
    for (const flag of choice.flags) expect(outcome.message).toContain(flag);
    const loads = await followAdvice(input, [...flags, ...choice.flags], name);
    for (const { times } of loads) {
      expect(times.length, choice.flags.join(' ')).toBeGreaterThan(0);
      if (choice.time && loads.length === 1) expect(Date.parse(times.toSorted()[0])).toBe(Math.trunc(choice.time.from));
    }
    all.push(...loads);
  }
  return all;
}

/** The flags that a warning ends with, as a shell would split them. */
export function flagsIn(warning: string): string[] {
  return [...warning.matchAll(/(--[a-z-]+) "([^"]*)"/g)].flatMap((match) => match.slice(1));
}
