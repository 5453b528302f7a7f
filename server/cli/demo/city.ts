import { mixInteger } from '../../../protocol/hash.ts';
import type { Pair } from '../../../protocol/projection.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { AVENUES, CITY_CENTER, distance, districtOf, DOWNTOWN, isBuiltUp, toDegrees } from './city-map.ts';

const SEED = 2018;
const RIDE_INTERVAL_MS = 10;
const HOT_SPOTS = 7;
const SHORTEST_LIFE_MS = 200_000;

export const CITY: Definition = {
  description: 'Simulated ride requests over San Francisco. None of these events is real.',
  lon: 'lon',
  lat: 'lat',
  time: 'time',
  timeUnit: 'ms',
  center: CITY_CENTER,
  clock: 'wall',
  fields: { fare: 'number', wait: 'number', speed: 'number', vehicle: 'string', district: 'string', surge: 'boolean' },
};

type Random = () => number;

interface HotSpot {
  middle: Pair;
  radius: number;
  /** From 0 to 1 and back over its life. */
  strength: number;
}

/** Uniform numbers that depend on the keys alone. */
function randomFor(...keys: number[]): Random {
  const seed = keys.reduce((hash, key) => mixInteger(mixInteger(hash, key), 0), SEED);
  let draws = 0;
  return () => (mixInteger(mixInteger(mixInteger(seed, draws++), seed), 0) >>> 0) / 2 ** 32;
}

function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

function scatter([east, north]: Pair, spread: number, random: Random): Pair {
  return [east + spread * normal(random), north + spread * normal(random)];
}

function between([x1, y1]: Pair, [x2, y2]: Pair, share: number): Pair {
  return [x1 + (x2 - x1) * share, y1 + (y2 - y1) * share];
}

function anywhere(random: Random): Pair {
  return [14 * random() - 7, 12 * random() - 6];
}

/** Each slot holds one hot spot after another, which drifts, swells and fades. */
function hotSpot(slot: number, time: number): HotSpot {
  const lives = time / (SHORTEST_LIFE_MS * (1 + slot / HOT_SPOTS)) + slot / HOT_SPOTS;
  const random = randomFor(slot, Math.floor(lives));
  const [from, to] = [0, 1].map((): Pair => [8.4 * random() - 4.2, 8 * random() - 4]);
  const strength = Math.sin(Math.PI * (lives % 1)) ** 2;
  return { middle: between(from, to, 0.6 * (lives % 1)), radius: 0.1 + (0.15 + 0.25 * random()) * strength, strength };
}

function choosePlace(spots: HotSpot[], random: Random): Pair {
  const pick = (items: unknown[], spare = 0): number => Math.floor(random() * (items.length - spare));
  const source = random();
  if (source < 0.5) {
    const spot = spots[pick(spots)];
    return random() < spot.strength ? scatter(spot.middle, spot.radius, random) : anywhere(random);
  }
  if (source < 0.65) {
    const avenue = AVENUES[pick(AVENUES)];
    const leg = pick(avenue, 1);
    return scatter(between(avenue[leg], avenue[leg + 1], random()), 0.05, random);
  }
  return source < 0.75 ? scatter(DOWNTOWN, 0.8, random) : anywhere(random);
}

function chooseVehicle(remoteness: number, [east]: Pair, random: Random): string {
  const blurred = remoteness + 0.3 * normal(random);
  if (blurred < 2) return 'bike';
  if (blurred < 5) return 'scooter';
  return east < -2.5 ? 'van' : 'car';
}

function ride(time: number, sinceStart: number): Record<string, number | string | boolean> {
  const random = randomFor(-1, Math.round(sinceStart / RIDE_INTERVAL_MS));
  const spots = Array.from({ length: HOT_SPOTS }, (_, slot) => hotSpot(slot, sinceStart));
  let place = choosePlace(spots, random);
  while (!isBuiltUp(place)) place = choosePlace(spots, random);

  const remoteness = distance(place, DOWNTOWN);
  let crowding = 0;
  for (const { middle, radius, strength } of spots) {
    crowding += strength * Math.exp(-((distance(place, middle) / (2 * radius)) ** 2));
  }
  const noisy = (value: number): number => Number((value * Math.exp(0.06 * normal(random))).toFixed(1));
  const [lon, lat] = toDegrees(place);
  return {
    lon,
    lat,
    time,
    fare: noisy((7 + 1.9 * remoteness) * (1 + 0.9 * crowding)),
    wait: noisy(3.5 + 1.8 * Math.sin(place[0]) * Math.cos(0.8 * place[1]) + 8 * crowding),
    speed: noisy((16 + 3.2 * remoteness) / (1 + 1.6 * crowding)),
    vehicle: chooseVehicle(remoteness, place, random),
    district: districtOf(place),
    surge: crowding > 0.3,
  };
}

/** The rides from `start` on, in time order and without end. They depend only on the time since `start`. */
export function* cityRides(start: number): Generator<{ time: number; record: object }, never> {
  for (let sinceStart = 0; ; sinceStart += RIDE_INTERVAL_MS) {
    yield { time: start + sinceStart, record: ride(start + sinceStart, sinceStart) };
  }
}
