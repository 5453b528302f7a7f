import { expect } from 'vitest';
import { referenceRangeBins, referenceValueBins } from '../reference/histogram.ts';
import { referenceLayer, referenceMatches, referenceRegions, referenceTriangles } from '../reference/index.ts';
import { referencePoints } from '../reference/points.ts';
import { invalidity } from './geos.ts';

const RESOLUTION = 0.01;
const steps = (position) => position.map((part) => Math.round(part / RESOLUTION) + 0).join();
const ofKind = ({ features }, kind) => features.filter(({ properties }) => properties.kind === kind);
const partsOf = (layer, kind) => ofKind(layer, kind).flatMap(({ geometry }) => geometry.coordinates);

function expectShape(layer, events, query, spec, options) {
  const edgesOf = (ring) => ring.slice(1).map((to, i) => `${steps(ring[i])},${steps(to)}`);
  const regions = ofKind(layer, 'region').map(({ geometry: { coordinates } }) => ({
    edges: coordinates.flatMap(edgesOf).sort(),
    holes: coordinates.length - 1,
  }));
  const expected = referenceRegions(referenceTriangles(events, query, spec, options));
  const inOrder = (list) => list.map(({ edges, holes }) => `${holes} ${edges.join(' ')}`).sort();
  const { outliers, bridges } = referenceLayer(events, query, spec, options);
  expect(inOrder(regions)).toEqual(inOrder(expected));
  expect(partsOf(layer, 'outliers').map(steps).sort()).toEqual(outliers);
  expect(partsOf(layer, 'bridges').flatMap(edgesOf).sort()).toEqual(bridges);
  expect(invalidity(layer)).toBeUndefined();
}

function expectCells(layer, events, query, spec, options) {
  const cells = layer.features.map(({ geometry, properties: { level, count, value } }) => {
    const [ring] = geometry.coordinates;
    const cell = [0, 1].map((axis) => Math.floor((ring[0][axis] + ring[2][axis]) / 2 / spec.cell));
    return [...cell, level, ...(spec.values ? [count, value] : [])].join();
  });
  expect(cells.sort()).toEqual(Object.values(referenceLayer(events, query, spec, options))[0]);
}

function expectBins({ bins }, events, query, spec) {
  if (spec.field === 'group' || spec.field === 'flag') {
    return expect(bins).toEqual(referenceValueBins(events, query, spec));
  }
  const edges = bins.length > 0 ? [bins[0].from, ...bins.map(({ to }) => to)] : [];
  expect(bins).toEqual(referenceRangeBins(events, query, spec, edges));
}

function expectPoints(layer, events, query, spec) {
  const hashes = events.map(({ hash }) => hash);
  const { total, atoms } = referencePoints(events, hashes, query, spec);
  const shown = layer.features.map(({ geometry, properties }) => `${steps(geometry.coordinates)},${properties.time}`);
  expect(layer.total).toBe(total);
  expect(shown.sort()).toEqual(
    atoms.map((atom) => atom.replace(/^([^,]+,[^,]+),[^,]+,[^,]+(,[^,]+).*/, '$1$2')).sort(),
  );
}

const CHECKS = {
  aoi: expectShape,
  alpha: expectShape,
  density: expectCells,
  histogram: expectBins,
  points: expectPoints,
};

export function hasReference({ type, radius, order, snap, octilinear, simplify, shape }) {
  return type in CHECKS && !(order || snap || octilinear || simplify || shape) && typeof (radius ?? 0) === 'number';
}

/** Some references count `last` from the newest event, so it is turned into a fixed window. */
export function atClock(query, clock) {
  if (query.window?.last === undefined || !Number.isFinite(clock)) return query;
  return { ...query, window: { from: clock - 1000 * parseFloat(query.window.last) + 0.5 } };
}

/** Checks a public result of a planar data set, in steps of 0.01, against a plain recomputation and against GEOS. */
export function expectRecomputation(result, events, query, { clock = undefined, except = [] } = {}) {
  query = atClock(query, clock);
  expect(result.events).toBe(events.length);
  expect(result.matched).toBe(referenceMatches(events, query).length);
  const names = (layers) => Object.keys(layers ?? {}).filter((name) => !except.includes(name));
  expect(names(result.layers).sort()).toEqual(names(query.layers).sort());
  for (const name of names(query.layers)) {
    CHECKS[query.layers[name].type](result.layers[name], events, query, query.layers[name], {});
  }
}
