import type { LayerSpec } from '../../protocol/schemas/layers.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import type { ReferenceEvent } from '../reference/index.ts';
import { nudgeQuery, randomBox, randomQuery, Random, randomWindow } from './generators.ts';
import type { DrivenView, LayerDriver } from './layer-driver.ts';

interface Wandering<Spec extends LayerSpec> {
  random: Random;
  driver: LayerDriver<Spec>;
  /** In arrival order. */
  events: readonly ReferenceEvent[];
  steps: number;
  randomSpec: () => Spec;
  /** Updates the view and compares it with the reference. */
  check: (view: DrivenView<Spec>, query: Query, spec: Spec) => void;
}

/**
 * Takes a few views through a random mix of arrivals, removals, expiry, drags, jumps, pans, spells of `latest`, new specs,
 * forks, background building and compactions.
 */
export function wander<Spec extends LayerSpec>({ random, driver, events, steps, randomSpec, check }: Wandering<Spec>) {
  let arrived = driver.store.size;
  const arrive = (count: number) => driver.append(events.slice(arrived, (arrived += count)));
  const remove = (count: number) => driver.remove(() => random.chance(count / driver.events.length));
  const expire = (share: number) => {
    const times = driver.events.map(({ time }) => time).sort((a, b) => a - b);
    if (times.length > 0) driver.expire(times[Math.floor(share * times.length)] + random.int(0, 1));
  };
  // `value` has enough values to make a shape of.
  const trackedField = () => random.pick([...driver.store.columns.keys(), 'value', 'value', 'value']);
  // A third of the walks only append, since indexes have paths of their own for that.
  const deaths = random.chance(2 / 3) ? 1 : 0;
  const batch = Math.ceil((3 * events.length) / steps);
  const sessions = [
    { view: driver.open(), query: { window: randomWindow(random, events) } as Query, spec: randomSpec() },
  ];
  // Drawn apart, so that the rest of a seed's walk is the same with compactions as without.
  const compactions = new Random(events.length + steps + (events.at(-1)?.x ?? 0));
  const compact = () => {
    // As in a worker, some views catch up first, and others are left behind.
    for (const { view, query, spec } of sessions) if (compactions.chance(0.5)) check(view, query, spec);
    driver.compact();
  };
  arrive(random.pick([0, events.length >> 1, events.length >> 1]));
  for (let step = 0; step < steps; step++) {
    const session = random.pick(sessions);
    const { query } = session;
    const change = (patch: Query) => (session.query = { ...session.query, ...patch });
    const moves: [chance: number, move: () => unknown][] = [
      [0.5, () => arrive(random.int(1, batch))],
      [0.2 * deaths, () => remove(random.pick([1, 2, batch / 2]))],
      [0.01 * deaths, () => remove(driver.events.length / 2)],
      [0.08 * deaths, () => expire(random.pick([0, 0.02, 0.02, 0.2]))],
      [query.latest === undefined ? 0.03 : 0.15, () => change({ latest: query.latest ? undefined : trackedField() })],
      [0.25, () => change(nudgeQuery(random, query))],
      [0.25, () => change({ window: randomWindow(random, events) })],
      [0.05, () => change(randomQuery(random, events))],
      [0.1, () => change({ viewport: random.chance(0.6) ? randomBox(random, events) : undefined })],
      [0.08, () => (session.spec = randomSpec())],
      [0.05, () => sessions.length < 3 && sessions.push({ ...session, view: session.view.fork() })],
      [0.5, () => driver.build(random.pick([1, Infinity]))],
    ];
    for (const [chance, move] of moves) if (random.chance(chance)) move();
    if (compactions.chance(0.04)) driver.compact();
    check(session.view, session.query, session.spec);
    if (compactions.chance(0.15)) compact();
  }
  for (const { view } of sessions) view.dispose();
}
