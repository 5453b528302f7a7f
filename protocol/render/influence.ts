import { HullstreamError } from '../errors.ts';
import type { InfluenceResult } from '../results.ts';
import type { Renderer } from './renderer.ts';

export function influenceRenderer(): Renderer<InfluenceResult> {
  throw new HullstreamError('unsupported', 'The influence layer is not available');
}
