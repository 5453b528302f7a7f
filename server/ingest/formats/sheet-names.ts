import { namesEnd, positionPairs, timeName } from '../names.ts';
import { fold } from '../spellings.ts';

/** A later sheet's header, with the first sheet's names for the columns that it only spells differently. */
export function alignHeader(header: readonly string[], first: readonly string[]): string[] {
  const lacking = first.filter((name) => !header.includes(name));
  const extra = header.filter((name) => !first.includes(name));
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
    names.filter((name) => /^\p{L}+$/u.test(name) && timeName(name).rank === 0),
  );
  if (from.length === 1 && to.length === 1) rename(from[0], to[0]);
  return header.map((name) => renamed.get(name) ?? name);
}
