import type { LabelsSpec } from '../../../../../protocol/schemas/layers.ts';
import { labels } from '../../../../../server/core/layers/labels/index.ts';
import type { ReferenceEvent } from '../../../../reference/index.ts';
import { randomLength, type Random, type Shape } from '../../../../support/generators.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';

export const type = 'labels';

/** Squares, discs and rectangles whose sizes often tie with the shape's distances. */
export function randomLabels(random: Random, shape: Shape, method?: LabelsSpec['method']): LabelsSpec {
  const length = () => randomLength(random, shape) * (shape === 'grid' ? 2 : 1);
  const footprint = random.pick<Pick<LabelsSpec, 'size' | 'shape'>>([
    { size: length() },
    { size: length(), shape: 'disc' },
    { size: [length(), length()] },
  ]);
  const [weight, text] = [
    random.pick([undefined, 'value', 'value']),
    random.pick([undefined, 'group', 'value', 'flag']),
  ];
  return { type, ...footprint, weight, text, method };
}

export function driverOf(events: readonly ReferenceEvent[]) {
  const driver = new LayerDriver(labels);
  driver.append(events);
  return driver;
}
