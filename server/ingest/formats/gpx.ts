import sax, { type SAXParser } from 'sax';
import { HullstreamError } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';
import type { Limits } from '../../limits.ts';
import { safeKey, tooLarge, type RawRecord } from '../records.ts';
import type { Parsed, RowParser } from './format.ts';

/** By the path of a point's element below the root. */
const KINDS = new Map([
  ['trk/trkseg/trkpt', 'track'],
  ['trk/trkpt', 'track'],
  ['rte/rtept', 'route'],
  ['wpt', 'waypoint'],
]);
/** The library holds a tag until it ends, and a tag has no reason to be this long. */
const LONGEST_TAG = 64 * 1024;

interface Point {
  record: RawRecord;
  /** How many elements are open, with the point's own. */
  depth: number;
  size: number;
}

const withoutPrefix = (name: string): string => name.slice(name.indexOf(':') + 1);

/** A record for each point of a track, point of a route and waypoint. Its values are text, as a table's are. */
export class GpxParser implements RowParser<string> {
  private readonly limits: Limits;
  private readonly xml: SAXParser = sax.parser(true);
  /** The names of the open elements, from the root. */
  private readonly open: string[] = [];
  private rows: Parsed[] = [];
  private point: Point | undefined;
  private text = '';
  private isInTag = false;
  /** Of the track or route that is open: its name, or else its number in the file. */
  private track = '';
  private tracks = 0;
  private segment = 0;

  constructor(limits: Limits) {
    this.limits = limits;
    const { xml } = this;
    xml.onopentagstart = () => (this.isInTag = true);
    xml.onopentag = ({ name, attributes }) => this.enter(withoutPrefix(name), attributes as Record<string, string>);
    xml.onclosetag = () => this.leave();
    xml.ontext = xml.oncdata = (text) => {
      if (this.text.length <= limits.eventBytes) this.text += text;
    };
    xml.onerror = ({ message }) => this.fail(quote(message.split('\n')[0]));
  }

  push(piece: string, last: boolean, rows: Parsed[]): void {
    const { xml } = this;
    this.rows = rows;
    xml.write(piece);
    if (this.isInTag && xml.position - xml.startTagPosition > LONGEST_TAG) this.fail('a tag does not end');
    if (!last) return;
    if (this.open.length > 0) this.fail('it ends with elements still open, as if cut short');
    xml.close();
  }

  private enter(name: string, attributes: Record<string, string>): void {
    const { open, limits } = this;
    [this.text, this.isInTag] = ['', false];
    if (open.push(name) > limits.nesting)
      this.fail(`it is nested deeper than ${limits.nesting} levels (limits.nesting)`);
    if (open.length === 1 && name !== 'gpx') {
      throw new HullstreamError('bad_file', `it is XML of the kind ${quote(name)}; save it as GPX, CSV or GeoJSON`);
    }
    if (this.point) {
      if (name === 'link' && 'href' in attributes) this.put(this.point, attributes.href);
      return;
    }
    const path = open.slice(1).join('/');
    if (path === 'trk' || path === 'rte') [this.track, this.segment] = [String(++this.tracks), 0];
    else if (path === 'trk/trkseg') this.segment++;
    const $kind = KINDS.get(path);
    if (!$kind) return;
    const record: RawRecord = { lon: attributes.lon, lat: attributes.lat, $kind };
    record.lon ??= '';
    record.lat ??= '';
    if ($kind !== 'waypoint') record.$track = this.track;
    if ($kind === 'track') record.$segment = Math.max(1, this.segment);
    this.point = { record, depth: open.length, size: 0 };
  }

  private leave(): void {
    const { open, point, limits } = this;
    const text = this.text.trim();
    if (point?.depth === open.length) {
      this.rows.push(point.size > limits.eventBytes ? tooLarge(limits.eventBytes) : point.record);
      this.point = undefined;
    } else if (point && text !== '') this.put(point, text);
    else if (text !== '' && /^gpx\/(?:trk|rte)\/name$/.test(open.join('/'))) this.track = text;
    open.pop();
    this.text = '';
  }

  /** An extension's value goes by its element's own name, such as `hr`, or by its path if the point has that name. */
  private put(point: Point, value: string): void {
    const path = this.open.slice(point.depth);
    const own = safeKey(path[path.length - 1]);
    const isPlain = path.length === 1 || path[0] === 'extensions';
    const name = isPlain && !Object.hasOwn(point.record, own) ? own : safeKey(path.join('.'));
    point.size += name.length + value.length;
    if (point.size <= this.limits.eventBytes && !Object.hasOwn(point.record, name)) point.record[name] = value;
  }

  private fail(cause: string): never {
    throw new HullstreamError('bad_file', `the GPX is broken at line ${this.xml.line + 1}: ${cause}`);
  }
}
