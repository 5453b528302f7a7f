import { expect } from 'vitest';
import { HullstreamError } from '../../protocol/errors.ts';
import { Random } from '../support/generators.ts';

/** A seed is a few dozen inputs for each parser. */
const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 20);
export const TIMEOUT_MS = Math.max(120_000, 10_000 * SEEDS);

const NUMBERS = [
  0,
  -0,
  1,
  -1,
  0.5,
  2,
  3,
  90,
  -90,
  180,
  -180,
  360,
  1e-9,
  5e-324,
  1e9,
  2 ** 31,
  2 ** 32,
  2 ** 53,
  8.64e15 + 1,
  -1e18,
  1e308,
  -1e308,
  NaN,
  Infinity,
  -Infinity,
];
const TEXTS = [
  '',
  ' ',
  '__proto__',
  'constructor',
  'toString',
  'hasOwnProperty',
  'length',
  '$time',
  '$id',
  'a.b',
  '.',
  '0',
  '1e999',
  'NaN',
  '\0',
  '\ud800',
  '𝒳',
  '\n',
  '"',
  '\\',
  '(',
  '%',
  'column:',
  'column:n',
  'x'.repeat(257),
  '9'.repeat(400),
];

const HOSTILE_MSGPACK = [
  // Lengths that the bytes do not hold.
  'ddffffffff',
  'dfffffffff',
  'dbffffffff',
  'c6ffffffff',
  'c9ffffffff01',
  'dcffff',
  'deffff',
  'dd7fffffff'.repeat(40),
  // Nesting.
  '91'.repeat(20_000),
  `${'81a161'.repeat(40)}00`,
  // The reserved type, timestamps, and the extensions that msgpackr has of its own.
  'c1',
  'd6ff00000000',
  'd7ffffffffffffffffff',
  'c70cff000000007fffffffffffffff',
  'c703ff000000',
  'd40000',
  'd4724091a161',
  'd4730090',
  'd4780092a128a0',
  'd4650092a141a0',
  'd66900000001',
  'd67000000001',
  'd66200000004',
  'c7027401ff',
  'd44201',
  // Keys: `__proto__`, and ones that are no text.
  '81a95f5f70726f746f5f5f81a8706f6c6c7574656401',
  '81c001',
  '819001',
  '818001',
  '81c4010001',
  // NaN, infinities and 64-bit integers.
  'cb7ff8000000000000',
  'cb7ff0000000000000',
  'caff800000',
  'cfffffffffffffffff',
  'd38000000000000000',
  'a2ffff',
].map((hex) => Buffer.from(hex, 'hex'));

const HOSTILE_TEXT = [
  ...'{}[]",:;|\t\r\n\\\x1e\ufeff',
  ...TEXTS,
  '"__proto__":{"polluted":1},',
  'NaN',
  '-Infinity',
  '['.repeat(5000),
  'null',
  '\\u0000',
  'sep=\n',
].map((text) => Buffer.from(text));

/** Runs `trial` so many times for each seed, and names the seed that fails. `trial` returns what became of its input. */
export async function fuzz(each: number, trial: (random: Random) => string | Promise<string>): Promise<Set<string>> {
  const outcomes = new Set<string>();
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = new Random(seed);
    for (let round = 0; round < each; round++) {
      try {
        outcomes.add(await trial(random));
      } catch (cause) {
        throw new Error(`seed ${seed}, round ${round}: ${cause}`, { cause });
      }
    }
  }
  expect(Object.keys(Object.prototype)).toEqual([]);
  return outcomes;
}

/** `ok`, or the code of a refusal. Any other failure is thrown, with the input. */
export async function outcomeOf(input: unknown, action: () => unknown): Promise<string> {
  try {
    await action();
    return 'ok';
  } catch (cause) {
    if (cause instanceof HullstreamError && cause.code !== 'internal') return cause.code;
    const shown = input instanceof Uint8Array ? Buffer.from(input).toString('latin1') : input;
    throw new Error(`${cause} for ${JSON.stringify(shown)?.slice(0, 1500)}`, { cause });
  }
}

function strange(random: Random): unknown {
  const [number, text] = [random.pick(NUMBERS), random.pick(TEXTS)];
  return random.pick([
    number,
    number,
    text,
    null,
    true,
    [],
    {},
    [number],
    [[text]],
    Object.fromEntries([[text, number]]),
  ]);
}

/** A copy with one part changed. Most changes keep its type, so that they get past the first checks. */
export function mutateValue(random: Random, value: unknown): unknown {
  if (random.chance(0.06)) return strange(random);
  if (typeof value === 'number') return random.chance(0.7) ? random.pick(NUMBERS) : value * 10 ** random.int(-6, 6);
  if (typeof value === 'string') return random.chance(0.5) ? random.pick(TEXTS) : mutateText(random, value);
  if (value instanceof Uint8Array) return mutateBytes(random, value);
  const entries = Object.entries(value ?? {});
  if (entries.length === 0) return strange(random);
  const at = random.int(0, entries.length - 1);
  const [key, item] = entries[at];
  if (random.chance(0.06)) entries.splice(at, 1);
  else if (random.next() < 0.06) entries.splice(at, 0, [random.pick(TEXTS), item]);
  else entries[at] = [key, mutateValue(random, item)];
  return Array.isArray(value) ? entries.map(([, each]) => each) : Object.fromEntries(entries);
}

export function mutateText(random: Random, text: string): string {
  const at = random.int(0, text.length);
  const inserted = random.chance(0.8)
    ? random.pick([...'01999-+:./, TZWea']).repeat(random.pick([0, 1, 1, 1, 2, 20]))
    : random.pick(TEXTS);
  return text.slice(0, at) + inserted + text.slice(at + random.pick([0, 1, 1, 4]));
}

export function mutateBytes(random: Random, bytes: Uint8Array): Buffer {
  const at = random.int(0, bytes.length);
  const from = random.int(0, bytes.length);
  const [inserted, removed] = random.pick<[Uint8Array, number]>([
    [Buffer.of(random.int(0, 255)), 1],
    [Buffer.of((bytes[at] ?? 0) ^ (1 << random.int(0, 7))), 1],
    [random.pick(HOSTILE_MSGPACK), random.int(0, 2)],
    [random.pick(HOSTILE_TEXT), random.int(0, 2)],
    [bytes.subarray(from, from + random.int(1, 40)), 0],
    [Buffer.of(), random.pick([1, 8, bytes.length])],
  ]);
  return Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
}

/** msgpack of a value, in which one part is hostile and all else is in order. */
export function withHostilePart(random: Random, value: object, pack: (value: unknown) => Uint8Array): Buffer {
  const marked = (part: unknown): unknown => {
    const keys = typeof part === 'object' && !(part instanceof Uint8Array) ? Object.keys(part ?? {}) : [];
    if (keys.length === 0 || random.chance(0.2)) return '\0mark';
    const key = random.pick(keys);
    return Object.assign(Array.isArray(part) ? [] : {}, part, { [key]: marked(part[key]) });
  };
  const bytes = Buffer.from(pack(marked(value)));
  const at = bytes.indexOf('\0mark') - 1;
  return Buffer.concat([bytes.subarray(0, at), random.pick(HOSTILE_MSGPACK), bytes.subarray(at + 6)]);
}

export function repeatedly<Value>(
  random: Random,
  value: Value,
  mutate: (random: Random, value: Value) => Value,
): Value {
  const once = mutate(random, value);
  return random.chance(0.3) ? repeatedly(random, once, mutate) : once;
}
