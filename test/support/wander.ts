import type { LayerSpec } from '../../protocol/schemas/layers.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import type { ReferenceEvent } from '../reference/index.ts';
import { nudgeQuery, randomBox, randomQuery, randomWindow, type Random } from './generators.ts';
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

/** Takes a few views through a random mix of arrivals, drags, jumps, pans, new specs, forks and background building. */
export function wander<Spec extends LayerSpec>({ random, driver, events, steps, randomSpec, check }: Wandering<Spec>) {
  const arrive = (count: number) => driver.append(events.slice(driver.events.length, driver.events.length + count));
  const sessions = [
    { view: driver.open(), query: { window: randomWindow(random, events) } as Query, spec: randomSpec() },
  ];
  arrive(random.pick([0, events.length >> 1, events.length >> 1]));
  for (let step = 0; step < steps; step++) {
    const session = random.pick(sessions);
    const { query } = session;
    const change = (patch: Query) => (session.query = { ...query, ...patch });
    const moves: [chance: number, move: () => unknown][] = [
      [0.5, () => arrive(random.int(1, Math.ceil((3 * events.length) / steps)))],
      [0.25, () => change(nudgeQuery(random, query))],
      [0.25, () => change({ window: randomWindow(random, events) })],
      [0.05, () => change(randomQuery(random, events))],
      [0.1, () => change({ viewport: random.chance(0.6) ? randomBox(random, events) : undefined })],
      [0.08, () => (session.spec = randomSpec())],
      [0.05, () => sessions.length < 3 && sessions.push({ ...session, view: session.view.fork() })],
      [0.5, () => driver.build(random.pick([1, Infinity]))],
    ];
    for (const [chance, move] of moves) if (random.chance(chance)) move();
    check(session.view, session.query, session.spec);
  }
  for (const { view } of sessions) view.dispose();
}
