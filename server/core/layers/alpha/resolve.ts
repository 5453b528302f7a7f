import { HullstreamError } from '../../../../protocol/errors.ts';
import type { AlphaSpec } from '../../../../protocol/schemas/layers.ts';
import { octilinearWidth } from '../../geometry/alpha/snap.ts';
import { checkLength, toSteps, type CheckContext } from '../layer.ts';

export function resolveAlpha(spec: AlphaSpec, context: CheckContext): AlphaSpec {
  const { type, radius, bridges = false, order = 1, snap = 0, octilinear = false } = spec;
  const { store, subject } = context;
  if (typeof radius === 'number') checkLength('radius', radius, context);
  else if (radius !== 'auto') radius.forEach((each, i) => checkLength(`radius[${i}]`, each, context));
  if (snap > 0) checkLength('snap', snap, context);

  if (bridges && order > 1) {
    throw new HullstreamError('bad_query', `${subject}.bridges: an order above 1 has "edges" instead of bridges`);
  }
  const agrees = (each: number): boolean => octilinearWidth(toSteps(each, store)) === toSteps(snap, store);
  if (octilinear && snap > 0 && (radius === 'auto' || ![radius].flat().every(agrees))) {
    throw new HullstreamError(
      'bad_query',
      `${subject}.snap: ${snap} contradicts "octilinear", which makes the grid's width radius / 1.1. Leave one out`,
    );
  }
  return { type, radius, bridges, order, snap: octilinear ? 0 : snap, octilinear };
}
