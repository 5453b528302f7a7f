import type { LimbRange } from '../decimal/table.ts';
import type { Work } from '../work.ts';
import { compareLengths, type Metric } from './metric.ts';
import { NearestSite, sitesOf, treeOf, type Positions, type Sites, type SiteTree } from './sites.ts';
import { weigh, type Measure, type Weights } from './tally.ts';

/** Clients or facilities, with the values that the measure reads. NaN is a missing value. */
export interface Places extends Positions {
  readonly values: Float64Array;
}

/** Facilities at one site are one, and pool their capacities. */
export interface Facilities extends SiteTree {
  readonly capacities: Float64Array;
}

export interface Market {
  readonly metric: Metric;
  readonly measure: Measure;
  /** For `capacity`: that of the new facility. */
  readonly capacity: number;
  readonly clients: Places;
  /** The limbs that any sum of the clients' weights needs. */
  readonly range: LimbRange;
  /** At least one. If absent, the clients are each other's facilities, and there are at least two. */
  readonly facilities: Facilities | undefined;
}

/** One circle for each site of the clients, through its nearest facility. A circle holds its own boundary. */
export interface Circles extends Positions {
  readonly metric: Metric;
  readonly toX: Int32Array;
  readonly toY: Int32Array;
  readonly weights: Weights;
}

const SITES_A_STEP = 1024;

function* pooled(sites: Sites, values: Float64Array): Work<Facilities> {
  const { starts, members } = sites;
  const capacities = new Float64Array(sites.x.length);
  for (let site = 0; site < capacities.length; site++) {
    for (let i = starts[site]; i < starts[site + 1]; i++) {
      const value = values[members[i]];
      capacities[site] += Number.isNaN(value) ? Infinity : Math.max(0, Math.floor(value));
    }
  }
  return { ...(yield* treeOf(sites)), capacities };
}

export function* facilitiesOf(places: Places): Work<Facilities> {
  return yield* pooled(yield* sitesOf(places), places.values);
}

export function* circlesOf(market: Market): Work<Circles & Sites> {
  const { metric, clients } = market;
  const sites = yield* sitesOf(clients);
  const { x, y, starts } = sites;
  const facilities = market.facilities ?? (yield* pooled(sites, clients.values));
  const nearest = new NearestSite(facilities, metric);
  const owners = new Int32Array(x.length);
  for (let site = 0; site < x.length; site++) {
    if (market.facilities) owners[site] = nearest.to(x[site], y[site]);
    else owners[site] = starts[site + 1] - starts[site] > 1 ? site : nearest.to(x[site], y[site], site);
    if (site % SITES_A_STEP === SITES_A_STEP - 1) yield site / x.length;
  }
  const [toX, toY] = [facilities.x, facilities.y].map((along) => owners.map((owner) => along[owner]));
  const weights = weigh(market, sites, clients.values, owners, facilities.capacities);
  return { ...sites, metric, toX, toY, weights };
}

export function holds({ metric, x, y, toX, toY }: Circles, circle: number, placeX: number, placeY: number): boolean {
  const cx = x[circle];
  const cy = y[circle];
  return compareLengths(metric, placeX - cx, placeY - cy, toX[circle] - cx, toY[circle] - cy) <= 0;
}
