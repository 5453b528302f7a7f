import type { ShapeResult } from '../../../../../protocol/results.ts';
import { invalidity } from '../../../../support/geos.ts';

/** Why a shape layer is not valid, or undefined if it is. Only regions on different sheets may overlap. */
export function sheetInvalidity({ features }: ShapeResult): string | undefined {
  const sheetOf = ({ id }: { id: string }) => id.split('@')[1];
  return [...new Set(features.map(sheetOf))]
    .map((sheet) => invalidity({ features: features.filter((feature) => sheetOf(feature) === sheet) }))
    .find((reason) => reason !== undefined);
}
