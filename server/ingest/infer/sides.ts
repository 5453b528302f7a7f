import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import { axesIn, type PositionPair } from '../names.ts';
import type { PositionColumns, Side } from '../position.ts';
import type { Diagnostics } from '../resolved.ts';
import type { Sample } from './sample.ts';

const NEGATIVE_IN_NAME = {
  lon: /(?:[ _°([]|deg)(?:W|[Ww]est|WEST)[)\]]?$/,
  lat: /(?:[ _°([]|deg)(?:S|[Ss]outh|SOUTH)[)\]]?$/,
};
const LETTERS = {
  lon: /^(?:[EWO]|east|west|oo?st|este?|ouest|oeste|ovest)$/i,
  lat: /^(?:[NS]|north|south|nord|norte|s[uü]d|sur)$/i,
};

/** Whether a name alone says that it holds an axis's hemisphere: `lon_dir`, `GPSLatitudeRef`, `E/W`. */
function namesSide(name: string, axis: 'lon' | 'lat'): boolean {
  const compass = (axis === 'lon' ? /(?<![a-z])e.?w(?![a-z])/i : /(?<![a-z])n.?s(?![a-z])/i).test(name);
  return axesIn(name).includes(axis) ? /dir|ref|hem/i.test(name) || compass : name.length <= 3 && compass;
}

/** What `O` means among longitudes or their hemispheres, if it is there. The opposite letter or the language tells. */
function meaningOfO(name: string, values: readonly string[], { notes, warnings }: Diagnostics): 'E' | 'W' | undefined {
  const has = (form: RegExp): boolean => values.some((value) => form.test(value));
  if (!has(/^O(?:$|[ \d]|o?st$|[uv]?este?$)|[\d°'"′″ ]O(?:$|[,; ])/i)) return undefined;
  const east = has(/^W|W$|^Oo?st$/i) || /l(?:ä|ae?)nge/i.test(name);
  const west = has(/^E|E$|^O[uv]?est/i) || /longitud(?!e)/i.test(name);
  const o = west && !east ? 'W' : 'E';
  const finding = `In ${quote(name)}, "O" is taken as ${o === 'E' ? 'east' : 'west'}.`;
  if (east === west) warnings.push(`${finding} If it means west, as in French or Spanish, write "W" for it.`);
  else notes.push(finding);
  return o;
}

/** Where the hemispheres of coordinates without a sign are written, if anywhere. */
export function findSides(
  sample: Sample,
  pair: PositionPair,
  { fields = {} }: Definition,
  diagnostics: Diagnostics,
): PositionColumns['sides'] {
  const [lon, lat] = (['lon', 'lat'] as const).map((axis): Side => {
    const name = pair[axis];
    // A complete definition is resolved before any event has come, so its fields must tell.
    const column =
      sample.names.length === 0
        ? Object.keys(fields).find((each) => fields[each] === 'string' && namesSide(each, axis))
        : sample
            .namesHolding((text) => LETTERS[axis].test(text))
            .find((each) => axesIn(each).includes(axis) || /hemi/i.test(each) || namesSide(each, axis));
    const o = axis === 'lon' ? meaningOfO(name, sample.values(column ?? name), diagnostics) : undefined;
    if (column !== undefined) diagnostics.notes.push(`The hemisphere of ${quote(name)} is in ${quote(column)}.`);
    if (column ?? o) return { column, o };
    // Where some have a sign, those without one are on the other side.
    if (!NEGATIVE_IN_NAME[axis].test(name) || sample.values(name).some((text) => /^[-−]/.test(text))) return null;
    const letter = axis === 'lon' ? 'W' : 'S';
    diagnostics.warnings.push(`The numbers in ${quote(name)} are taken as degrees ${letter}, as its name says.`);
    return { letter };
  });
  return (lon ?? lat) ? [lon, lat] : undefined;
}
