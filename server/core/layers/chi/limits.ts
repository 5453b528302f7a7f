import { HullstreamError } from '../../../../protocol/errors.ts';

const LIMITS = {
  events: { most: 2_000_000, what: 'matching events', advice: 'Narrow the window or the filter' },
  minPoints: { most: 1000, what: 'as clusters.minPoints', advice: 'Lower it, and clusters.distance with it' },
  clusters: { most: 100_000, what: 'clusters', advice: 'Raise clusters.minPoints, or narrow the query' },
  atoms: {
    most: 4_000_000,
    what: 'edges and outliers',
    advice: 'Ask for fewer or larger values of ratio or length, or narrow the query',
  },
};

export function checkLimit(name: keyof typeof LIMITS, count: number): void {
  const { most, what, advice } = LIMITS[name];
  if (count <= most) return;
  const message = `The chi layer takes at most ${most.toLocaleString('en-US')} ${what}. ${advice}`;
  throw new HullstreamError('limit_exceeded', message);
}
