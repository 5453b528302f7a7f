import { afterEach, describe, expect, it, vi } from 'vitest';
import { Contacts } from '../../../../../server/core/geometry/chi/clusters/contacts.ts';
import { Dbscan, type Clustering } from '../../../../../server/core/geometry/chi/clusters/dbscan.ts';
import { NOISE } from '../../../../../server/core/geometry/chi/site-change.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { referenceClusters } from '../../../../reference/chi.ts';
import { bySite, distinctSites, siteKey, type Site } from '../../../../reference/predicates.ts';
import { generateEvents, Random, randomLength, SHAPES } from '../../../../support/generators.ts';

afterEach(() => vi.restoreAllMocks());

/** Follows the labels by the reported moves alone. A site's number is its place in `pool`. */
function follower(pool: readonly Site[], clustering: Clustering) {
  const [x, y] = [Int32Array.from(pool, (site) => site.x), Int32Array.from(pool, (site) => site.y)];
  const present = new Map<number, number>();
  let dbscan = Dbscan.create(clustering, 0);
  const toggle = (sites: readonly number[]): string[] => {
    const [removed, added] = [true, false].map((isIn) =>
      Int32Array.from(sites.filter((site) => present.has(site) === isIn)),
    );
    const { moved, labels } = finish(dbscan.update({ x, y, added, removed }));
    for (const site of removed) present.delete(site);
    expect(moved.filter((site) => present.get(site) === labels[site])).toHaveLength(0);
    for (const site of moved) present.set(site, labels[site]);

    const groups = new Map<number, Site[]>();
    for (const [site, label] of present) groups.set(label, [...(groups.get(label) ?? []), pool[site]]);
    groups.delete(NOISE);
    expect(dbscan.clusters).toBe(groups.size);
    return asText([...groups.values()]);
  };
  const expected = () => {
    const sites = [...present.keys()].map((site) => pool[site]);
    return asText(referenceClusters(sites, clustering.distance, clustering.minPoints));
  };
  return { toggle, expected, swapForCopy: () => (dbscan = finish(dbscan.copy())) };
}

const asText = (groups: Site[][]) => groups.map((sites) => sites.sort(bySite).map(siteKey).join(' ')).sort();
const numbers = (count: number) => Array.from({ length: count }, (_, i) => i);

describe('Dbscan', () => {
  it.each(SHAPES)('equals the definition as %s sites come and go', (shape) => {
    for (let seed = 0; seed < 5; seed++) {
      const random = new Random(seed);
      const pool = distinctSites(generateEvents(random, 140, shape));
      const clustering = { distance: randomLength(random, shape, 1), minPoints: [1, 2, 3, 5, 8][seed] };
      const { toggle, expected, swapForCopy } = follower(pool, clustering);
      for (let step = 0; step < 20; step++) {
        const share = step === 0 ? 0.6 : random.pick([0.02, 0.02, 0.1, 0.3]);
        expect(toggle(numbers(pool.length).filter(() => random.chance(share)))).toEqual(expected());
        if (random.chance(0.2)) swapForCopy();
      }
    }
  });

  it('finds the one close pair of two crowded cells, and remembers it', () => {
    // Two slanting rows 1,005 apart, and one site beside the second that is exactly 1,000 from one of the first.
    const row = (x: number, y: number) => numbers(60).map((i) => ({ x: x + 4 * i, y: y - 3 * i }));
    const pool = [...row(0, 400), ...row(603, 1204), { x: 600 + 4 * 20, y: 1200 - 3 * 20 }];
    const { toggle, expected } = follower(pool, { distance: 1000, minPoints: 3 });
    const searches = vi.spyOn(Contacts.prototype, 'search');
    const clustersAfter = (sites: number[]) => {
      const found = toggle(sites);
      expect(found).toEqual(expected());
      return found.length;
    };
    expect([clustersAfter(numbers(120)), clustersAfter([120])]).toEqual([2, 1]);
    // The newest site is tried first, so only a loss in the other cell takes a search.
    searches.mockClear();
    expect(clustersAfter([3])).toBe(1);
    expect(searches).toHaveBeenCalledOnce();
    searches.mockClear();
    expect(clustersAfter([4])).toBe(1);
    expect(searches).not.toHaveBeenCalled();
    expect([clustersAfter([20]), clustersAfter([20]), clustersAfter([120])]).toEqual([2, 1, 2]);
  });

  it('equals the definition on crowds whose gap is about the distance', () => {
    const counts = new Set<number>();
    for (let seed = 0; seed < 30; seed++) {
      const random = new Random(seed);
      const [angle, gap] = [7 * random.next(), 1000 + random.int(150, 260)];
      const crowd = (centre: number) =>
        numbers(50).map(() => ({
          x: Math.round(centre * Math.cos(angle)) + random.int(-100, 100),
          y: Math.round(centre * Math.sin(angle)) + random.int(-100, 100),
        }));
      const pool = distinctSites([...crowd(400), ...crowd(400 + gap)]);
      const { toggle, expected } = follower(pool, { distance: 1000, minPoints: 4 });
      for (const share of [1, 0.2]) {
        const found = toggle(numbers(pool.length).filter(() => random.chance(share)));
        expect(found).toEqual(expected());
        counts.add(found.length);
      }
    }
    expect(counts).toEqual(new Set([1, 2]));
  });
});
