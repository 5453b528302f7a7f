import type { Feature } from 'geojson';
import { formatNumber } from '../../format/numbers.ts';
import type { Properties, Tip } from '../kind.ts';

// What a tooltip says of a feature that came from a user's file.

const ID = '$id';
const NOT_ITS_OWN = ['kind', 'level', 'value', 'count', ID];
const NAME = /^(name|title|label)$/i;
const MOST_FACTS = 4;

/** MapLibre's tiles keep only ids that are numbers, so a feature of a partition carries its id as a property. */
export function withId(feature: Feature): Feature {
  const isOfGrid = String(feature.id).startsWith('cell:');
  return isOfGrid ? feature : { ...feature, properties: { ...feature.properties, [ID]: feature.id } };
}

function textOf(value: unknown): string {
  if (typeof value === 'number') return formatNumber(value);
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** Titled with the feature's name if it has one. Its own properties follow what was `measured`. */
export function featureTip(properties: Properties, partition: string, measured: Tip['facts']): Tip {
  const own = Object.entries(properties)
    .filter(([key, value]) => !NOT_ITS_OWN.includes(key) && value !== null && value !== '')
    .map(([key, value]): [string, string] => [key, textOf(value)]);
  const name = own.find(([key]) => NAME.test(key));
  const others = own.filter((fact) => fact !== name).slice(0, MOST_FACTS);
  const id = properties[ID];
  const isIdNews = typeof id === 'string' && !others.some(([, text]) => text === id);
  return {
    title: name?.[1] ?? partition,
    facts: [...measured, ...(isIdNews ? [['Id', id] as [string, string]] : []), ...others],
  };
}
