import { namesEnd, positionPairs, timeName } from '../names.ts';
import { fold } from '../spellings.ts';

const MOST_COMPARISONS = 256 * 256;

function without(names: readonly string[], others: readonly string[]): string[] {
  const set = new Set(others);
  return names.filter((name) => !set.has(name));
}

/** A later sheet's header, with the first sheet's names for the columns that it only spells differently. */
export function alignHeader(header: readonly string[], first: readonly string[]): string[] {
  const [lacking, extra] = [without(first, header), without(header, first)];
  if (lacking.length * extra.length > MOST_COMPARISONS) return [...header];
  const renamed = new Map<string, string>();
  const rename = (from: string, to: string | undefined): void => {
    if (to === undefined || !extra.includes(from) || !lacking.includes(to)) return;
    if (!renamed.has(from) && ![...renamed.values()].includes(to)) renamed.set(from, to);
  };
  for (const name of extra)
    rename(
      name,
      lacking.find((each) => fold(each) === fold(name)),
    );

  const [ours, theirs] = [header, first].map((names) => positionPairs(names).at(0));
  // A name that gives a hemisphere or a zone changes what its values mean.
  const isPlain = (name: string): boolean =>
    !/(?:[ _°([]|deg)(?:[WS]|west|south)[)\]]?$/i.test(name) && !namesEnd(name);
  if (ours && ours.kind === theirs?.kind && [ours.lon, ours.lat, theirs.lon, theirs.lat].every(isPlain)) {
    rename(ours.lon, theirs.lon);
    rename(ours.lat, theirs.lat);
  }
  const [from, to] = [extra, lacking].map((names) =>
    names.filter((name) => /^\p{L}+$/u.test(name) && timeName(name).telling && timeName(name).role === 'plain'),
  );
  if (from.length === 1 && to.length === 1) rename(from[0], to[0]);
  return header.map((name) => renamed.get(name) ?? name);
}
