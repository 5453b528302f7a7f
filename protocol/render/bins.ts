import type { HistogramResult, RangeBin, ValueBin } from '../results.ts';
import { Ordered } from './ordered.ts';
import type { Renderer } from './renderer.ts';

export function binRenderer(): Renderer<HistogramResult> {
  const bins = new Ordered<RangeBin | ValueBin>();
  return {
    apply(delta) {
      bins.updateAtoms([delta.rangeBins, delta.valueBins], (rows, i) => {
        const [, count, from, to] = rows.at(i);
        return rows.layout.text
          ? { value: JSON.parse(rows.texts[i]) as ValueBin['value'], count }
          : { from, to, count };
      });
      return { added: [], changed: [], removed: [] };
    },
    result: () => ({ bins: bins.values.slice() as HistogramResult['bins'] }),
  };
}
