import type { LayerSpec } from '../../../protocol/schemas/layers.ts';
import type { Partition } from '../partitions/partition.ts';
import type { WantedField } from './point-store.ts';

/** The properties that are read of the facilities. */
export function facilityFieldsOf(spec: LayerSpec): WantedField[] {
  const isCapacity = spec.type === 'influence' && spec.measure === 'capacity';
  return isCapacity && spec.field !== undefined ? [{ name: spec.field, isNumeric: true }] : [];
}

/** The properties that a layer reads of its points. */
export function fieldsOf(spec: LayerSpec, hasFacilities: boolean, partition?: Partition): WantedField[] {
  if (spec.type === 'influence') {
    const { measure, fields = [] } = spec;
    const field = measure === 'capacity' && hasFacilities ? undefined : spec.field;
    const shown = fields.filter((name) => name !== field).map((name) => ({ name, isNumeric: false }));
    return field === undefined ? shown : [{ name: field, isNumeric: measure !== 'pairs' }, ...shown];
  }
  if (spec.type === 'labels') {
    const names = new Set([spec.weight, spec.text].filter((name) => name !== undefined));
    return [...names].map((name) => ({ name, isNumeric: name === spec.weight }));
  }
  if (spec.type !== 'density') return [];
  const { field, key, measure = 'count' } = spec;
  const measured = field ? [{ name: field, isNumeric: measure !== 'count' && measure !== 'distinct' }] : [];
  const textOf = (value: number): string | undefined => partition?.idReadingAs(value);
  return key === undefined || key === field ? measured : [...measured, { name: key, isNumeric: false, textOf }];
}
