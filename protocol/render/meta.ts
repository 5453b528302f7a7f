import type { Delta } from '../atoms/rows.ts';

/** The layer's `meta` atom if the delta replaces it, or else the one before. */
export function nextMeta<Meta>({ meta }: Delta, before: Meta): Meta {
  return meta?.added.count ? (JSON.parse(meta.added.texts[0]) as Meta) : before;
}
