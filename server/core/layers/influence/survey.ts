import { HullstreamError } from '../../../../protocol/errors.ts';
import { quote } from '../../../../protocol/suggest.ts';
import { circlesOf, holds, type Circles, type Facilities } from '../../geometry/influence/circles.ts';
import type { Sites } from '../../geometry/influence/sites.ts';
import { HeatCounter } from '../../geometry/influence/tally.ts';
import { IntList } from '../../geometry/arrays.ts';
import { limbRangeOf, WHOLE, type LimbRange } from '../../geometry/decimal/table.ts';
import type { Work } from '../../geometry/work.ts';
import type { Store } from '../../store/store.ts';
import type { Threads } from '../threads.ts';
import { placesOf } from './places.ts';
import type { Settings } from './settings.ts';
import { CIRCLES } from './tasks.ts';

/** The circles of some clients. */
export interface ClientCircles {
  readonly rows: Int32Array;
  readonly circles: Circles & Sites;
}

/** Sums of ordinary values take no more limbs than this. Values of very unlike sizes take up to about a hundred. */
const USUAL_WIDTH = 8;
/** The most limbs, for all the clients or all the pixels, where the sums are wider than that. */
const MOST_LIMBS = 2 ** 23;
/** Fewer clients than this are not worth the trip to a thread. */
const FEW = 2048;
const CIRCLES_A_STEP = 32_768;

/** Refuses exact sums that would take too much memory. */
export function checkRoom({ width }: LimbRange, count: number, things: 'clients' | 'pixels', field = ''): void {
  if (width <= USUAL_WIDTH || width * count <= MOST_LIMBS) return;
  const cause = `The values of ${quote(field)} differ too much in size to be summed exactly for ${count} ${things}`;
  throw new HullstreamError('limit_exceeded', `${cause}; the most is ${Math.floor(MOST_LIMBS / width)}`);
}

export function* survey(
  store: Store,
  rows: Int32Array,
  { metric, measure, field, capacity = Infinity }: Settings,
  facilities: Facilities | undefined,
  threads: Threads,
): Work<ClientCircles> {
  const clients = yield* placesOf(
    store,
    rows,
    measure === 'capacity' && facilities ? undefined : field,
    measure === 'pairs',
  );
  const range = measure === 'sum' ? yield* limbRangeOf(clients.values) : WHOLE;
  checkRoom(range, rows.length, 'clients', field);
  const market = { metric, measure, capacity, clients, range, facilities };
  return { rows, circles: yield* rows.length < FEW ? circlesOf(market) : threads.run(CIRCLES, market) };
}

/** The heat at a site, and the clients that a facility there would win. */
export function* probe(
  { rows, circles }: ClientCircles,
  x: number,
  y: number,
): Work<{ heat: number; won: Int32Array }> {
  const tally = new HeatCounter(circles.weights);
  const won = new IntList();
  for (let circle = 0; circle < circles.x.length; circle++) {
    if (circle % CIRCLES_A_STEP === CIRCLES_A_STEP - 1) yield;
    if (!holds(circles, circle, x, y)) continue;
    tally.add(circle, 1);
    for (let i = circles.starts[circle]; i < circles.starts[circle + 1]; i++) won.push(rows[circles.members[i]]);
  }
  return { heat: tally.heat, won: won.view() };
}

export function bytesOf({ rows, circles }: ClientCircles): number {
  const arrays: unknown[] = [rows, ...Object.values<unknown>({ ...circles, ...circles.weights })];
  return arrays.reduce<number>((sum, array) => sum + (ArrayBuffer.isView(array) ? array.byteLength : 0), 0);
}
