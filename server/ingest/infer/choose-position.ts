import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import { FEATURE_LAT, FEATURE_LON } from '../attributes.ts';
import { axesIn, namesEnd, positionPairs, type PositionPair } from '../names.ts';
import { pairIn, pointIn } from '../points.ts';
import { toDegrees, type PositionColumns, type Side } from '../position.ts';
import type { Remarks } from '../resolved.ts';
import { textOf } from '../values.ts';
import { listed, needsSetting, setting } from './needs.ts';
import { mostly, type Sample } from './sample.ts';

export type ChosenPosition = PositionPair & PositionColumns;

const PLACE_NAME = /coord|koord|loc|pos|point|geo|gps|lat|lon|lng/i;
const AXES = [
  {
    axis: 'lon',
    negative: 'W',
    inName: /(?:[ _°([]|deg)(?:W|[Ww]est|WEST)[)\]]?$/,
    letters: /^(?:[EWO]|east|west|oo?st|este?|ouest|oeste|ovest)$/i,
  },
  {
    axis: 'lat',
    negative: 'S',
    inName: /(?:[ _°([]|deg)(?:S|[Ss]outh|SOUTH)[)\]]?$/,
    letters: /^(?:[NS]|north|south|nord|norte|s[uü]d|sur)$/i,
  },
] as const;

function describe({ lon, lat }: PositionColumns): string {
  return [...new Set([lon, lat])].map(quote).join(' and ');
}

function fits(pair: unknown[] | undefined, lonAt: number): boolean {
  return !!pair && Math.abs(toDegrees(pair[lonAt], 'EW')) <= 360 && Math.abs(toDegrees(pair[1 - lonAt], 'NS')) <= 90;
}

/** A column that holds both coordinates. Their order must show in its name or in its values. */
function findPairColumn(sample: Sample): PositionPair | undefined {
  const isPair = (value: unknown): boolean => {
    const pair = pairIn(value);
    // Neither `47,5` nor `1.234,56` is a pair.
    const isPlain = typeof value !== 'string' || pair?.every((item) => /\d[.,°]/.test(textOf(item)));
    return !!isPlain && (fits(pair, 0) || fits(pair, 1));
  };
  const name = sample.names.find((each) => PLACE_NAME.test(each) && mostly(sample.values(each), isPair));
  if (name === undefined) return undefined;
  const values = sample.values(name).filter(isPair);
  const withLonAt = (at: number): PositionPair => ({
    lon: `${name}.${at}`,
    lat: `${name}.${1 - at}`,
    kind: 'geographic',
  });
  const axes = axesIn(name);
  if (axes.length === 2) return withLonAt(axes.indexOf('lon'));
  if (/coordinates$/i.test(name) && Array.isArray(values[0])) return withLonAt(0);
  const orders = [0, 1].filter((at) => values.every((value) => fits(pairIn(value), at)));
  if (orders.length === 1) return withLonAt(orders[0]);
  throw needsSetting(
    `${quote(name)} may have the latitude or the longitude first`,
    `${setting('lat')} to ${quote(`${name}.0`)} and ${setting('lon')} to ${quote(`${name}.1`)}, or the other way round`,
  );
}

function findColumns(sample: Sample, { lon, lat }: Definition, { notes, warnings }: Remarks): PositionPair {
  const only = lon ?? lat;
  if (sample.hasFeatures && only === undefined) {
    notes.push('The position is each feature’s point.');
    return { lon: FEATURE_LON, lat: FEATURE_LAT, kind: 'geographic' };
  }
  const pairs = positionPairs(sample.names).filter(
    (pair) => (lon ?? pair.lon) === pair.lon && (lat ?? pair.lat) === pair.lat,
  );
  const points = (only === undefined ? sample.names.map((name) => name.replace(/\.coordinates$/, '')) : [only])
    .filter((name) => mostly(sample.values(name), pointIn))
    .sort((a, b) => Number(namesEnd(a)) - Number(namesEnd(b)))
    .map((name): PositionPair => ({ lon: name, lat: name, kind: 'geographic' }));
  const isPrecise = ({ lon: name }: PositionPair): boolean =>
    mostly(sample.values(name), (value) => /[.,]\d{3}|°|[EWO]/.test(textOf(value)));
  const hasUnit = ({ lon: name }: PositionPair): boolean => /[ _([](?:[mck]?m|meter)[)\]]?$/i.test(name);
  // `Länge` and `Breite` give way to any other position, unless they look like degrees.
  const sizes = pairs.filter((pair) => pair.mayBeSizes && (hasUnit(pair) || !isPrecise(pair)));
  const named = pairs.filter(({ kind, mayBeSizes }) => kind === 'geographic' && !mayBeSizes);
  const candidates = [...named, ...points, ...pairs.filter((pair) => !named.includes(pair) && !sizes.includes(pair))];
  const chosen =
    candidates.find((pair) => sample.values(pair.lon).some((value) => typeof value !== 'string' || /\d/.test(value))) ??
    (only === undefined ? findPairColumn(sample) : undefined) ??
    sizes.find((pair) => !hasUnit(pair)) ??
    candidates.at(0);
  if (!chosen) {
    const problem =
      sample.names.length > 0
        ? `No position was found among ${listed(sample.names)}`
        : 'There are no events to find the position in';
    throw needsSetting(problem, `${setting('lon')} and ${setting('lat')}`);
  }
  const others = candidates.filter((pair) => pair !== chosen).slice(0, 3);
  const reason = others.some((pair) => namesEnd(pair.lon)) ? ': a start is taken before an end' : '';
  const choice = others.length > 0 ? `, not ${others.map(describe).join(', nor ')}${reason}` : '';
  notes.push(`The position is in ${describe(chosen)}${choice}.`);
  const isCoarse = !sample.values(chosen.lon).some((value) => /[.,]\d\d|°/.test(textOf(value)));
  if (chosen.mayBeSizes && (isCoarse || hasUnit(chosen) || others.length > 0)) {
    warnings.push(
      `${describe(chosen)} are taken as degrees. If they are sizes, set ${setting('lon')} and ${setting('lat')}.`,
    );
  }
  const minutes = others.find((pair) => /min/i.test(pair.lon));
  if (minutes && sample.values(chosen.lon).every((value) => Number.isInteger(toDegrees(value, 'EW')))) {
    warnings.push(`The position is in whole degrees. If ${describe(minutes)} are its minutes, join them to it first.`);
  }
  return chosen;
}

/** Whether a name alone says that it holds an axis's hemisphere: `lon_dir`, `GPSLatitudeRef`, `E/W`. */
function namesSide(name: string, axis: 'lon' | 'lat'): boolean {
  const compass = axis === 'lon' ? /(?<![a-z])e.?w(?![a-z])/i : /(?<![a-z])n.?s(?![a-z])/i;
  return axesIn(name).includes(axis)
    ? /dir|ref|hem/i.test(name) || compass.test(name)
    : name.length <= 3 && compass.test(name);
}

/** What `O` means among longitudes or their hemispheres, if it is there. The opposite letter or the language tells. */
function meaningOfO(name: string, values: readonly unknown[], { notes, warnings }: Remarks): 'E' | 'W' | undefined {
  const has = (form: RegExp): boolean => values.some((value) => form.test(textOf(value).trim()));
  if (!has(/^O(?:$|[ \d]|o?st$|[uv]?este?$)|[\d°'"′″ ]O$/i)) return undefined;
  const east = has(/^W|W$|^Oo?st$/i) || /l(?:ä|ae?)nge/i.test(name);
  const west = has(/^E|E$|^O[uv]?est/i) || /longitud(?!e)/i.test(name);
  const o = west && !east ? 'W' : 'E';
  const remark = `In ${quote(name)}, "O" is taken as ${o === 'E' ? 'east' : 'west'}.`;
  if (east === west) warnings.push(`${remark} If it means west, as in French or Spanish, write "W" for it.`);
  else notes.push(remark);
  return o;
}

function findSides(sample: Sample, position: PositionPair, { fields = {} }: Definition, remarks: Remarks): Side[] {
  const { notes, warnings } = remarks;
  return AXES.map(({ axis, negative, inName, letters }) => {
    const name = position[axis];
    // A complete definition is resolved before any event has come, so its fields must tell.
    const column =
      sample.names.length === 0
        ? Object.keys(fields).find((each) => fields[each] === 'string' && namesSide(each, axis))
        : sample
            .namesHolding(letters)
            .find((each) => axesIn(each).includes(axis) || /hemi/i.test(each) || namesSide(each, axis));
    const o = axis === 'lon' ? meaningOfO(name, sample.values(column ?? name), remarks) : undefined;
    if (column !== undefined) {
      notes.push(`The hemisphere of ${quote(name)} is in ${quote(column)}.`);
      return { column, o };
    }
    if (o) return { o };
    // Where some have a sign, those without one are on the other side.
    if (!inName.test(name) || sample.values(name).some((value) => /^\s*[-−]/.test(textOf(value)))) return null;
    warnings.push(`The numbers in ${quote(name)} are taken as degrees ${negative}, as its name says.`);
    return { letter: negative };
  });
}

export function choosePosition(sample: Sample, given: Definition, remarks: Remarks): ChosenPosition {
  const { lon, lat } = given;
  const position: PositionPair =
    lon !== undefined && lat !== undefined ? { lon, lat, kind: 'geographic' } : findColumns(sample, given, remarks);
  if (position.kind !== 'geographic' || given.projection === 'planar') return position;
  const [lonSide, latSide] = findSides(sample, position, given, remarks);
  return (lonSide ?? latSide) ? { ...position, sides: [lonSide, latSide] } : position;
}
