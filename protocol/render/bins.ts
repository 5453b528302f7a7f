import type { HistogramResult, RangeBin, ValueBin } from '../results.ts';
import { AtomFeatures } from './atom-features.ts';
import type { Renderer } from './renderer.ts';

export function binRenderer(): Renderer<HistogramResult> {
  const bins = new AtomFeatures(['rangeBins', 'valueBins'], ([, count, from, to], text): RangeBin | ValueBin =>
    text ? { value: JSON.parse(text) as ValueBin['value'], count } : { from, to, count },
  );
  return {
    apply(delta) {
      bins.apply(delta);
      return { added: [], changed: [], removed: [] };
    },
    result: () => ({ bins: bins.list() as HistogramResult['bins'] }),
  };
}
