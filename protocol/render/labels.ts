import { HullstreamError } from '../errors.ts';
import type { LabelsResult } from '../results.ts';
import type { Renderer } from './renderer.ts';

export function labelRenderer(): Renderer<LabelsResult> {
  throw new HullstreamError('unsupported', 'The labels layer is not available');
}
