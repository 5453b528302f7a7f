import { expect } from 'vitest';
import { atClock, expectRecomputation, hasReference } from './results.ts';

/** What a session shows at this moment, to be checked now or later. */
export function shownBy(session) {
  const { query, pending, position } = session;
  return { result: session.result(), query, pending, position, at: Date.now() };
}

/**
 * Compares one client's results, in order, with a workload's reference. A frame names its log position. A narrowed token
 * is not told the log's position, so its result must be right for some position, and none before its last result's.
 */
export class FrameChecker {
  frames = 0;
  /** Layers that have no reference, each with the events and queries of which it must answer one. */
  readonly unchecked = [];
  /** The earliest of the reference's states that the next result may show. */
  private earliest = 0;

  constructor(workload, scope = {}) {
    this.workload = workload;
    this.scope = scope;
  }

  /** From now on, results must reflect all the writes so far. */
  expectLatest() {
    this.earliest = this.workload.reference.states.length - 1;
    return this;
  }

  check({ result, query, pending = [], position = undefined, at = Date.now() }) {
    const others = Object.keys(query.layers).filter((name) => !hasReference(query.layers[name]));
    const fitting = [];
    let failure = 'no state of the log has these events';
    for (const { index, events, clock } of this.candidates(result, position, at)) {
      const asked = atClock(query, clock ?? result.window.from + 1000 * parseFloat(query.window?.last));
      try {
        expectRecomputation(result, events, asked, { except: [...pending, ...others] });
        fitting.push({ index, events, asked });
        if (others.length === 0) break;
      } catch (error) {
        failure = error;
      }
    }
    if (fitting.length === 0) {
      const facts = { scope: this.scope, position, events: result.events, earliest: this.earliest, pending, query };
      throw new Error(`A wrong result, ${JSON.stringify(facts)}: ${String(failure)}`, { cause: failure });
    }
    this.earliest = fitting[0].index;
    this.frames++;
    for (const name of others.filter((other) => !pending.includes(other))) {
      const alone = ({ events, asked }) => ({ events, query: { ...asked, layers: { layer: asked.layers[name] } } });
      this.unchecked.push({ layer: result.layers[name], subjects: fitting.map(alone) });
    }
  }

  private *candidates(result, position, at) {
    const { scope, workload } = this;
    const { reference, definition, wallAgeMs } = workload;
    const isNamed = position !== undefined && Object.keys(scope).length === 0;
    for (let index = this.earliest; index < reference.states.length; index++) {
      if (isNamed && reference.states[index].position !== position) continue;
      let { events, clock } = reference.seenBy(scope, index);
      if (definition.clock === 'wall') clock = undefined;
      if (wallAgeMs !== undefined) {
        // The frame was made some time ago, so it may hold events that have expired since, but must hold all the others.
        const newestGone = events.map(({ time }) => time).sort((a, b) => b - a)[result.events] ?? -Infinity;
        events = events.filter(({ time }) => time > Math.min(newestGone, at - wallAgeMs));
      }
      const newest = events.length > 0 ? Math.max(...events.map(({ time }) => time)) : null;
      if (events.length === result.events && newest === result.newestEvent) yield { index, events, clock };
    }
  }
}

/** Calls `onShown` with the first result and each frame's, and checks that the frames' changes add up to the layers. */
export function watchFrames(session, onShown, onError) {
  const featuresOf = (name) => new Map((session.layer(name)?.features ?? []).map((feature) => [feature.id, feature]));
  const drawn = new Map(Object.keys(session.query.layers).map((name) => [name, featuresOf(name)]));
  onShown(shownBy(session));
  session.on('error', onError);
  session.on('frame', (frame) => {
    try {
      for (const name of frame.changed) {
        const features = drawn.get(name) ?? new Map();
        const { added, changed, removed } = frame.changes(name);
        expect(removed.every(({ id }) => features.delete(id))).toBe(true);
        expect(added.some(({ id }) => features.has(id))).toBe(false);
        expect(changed.every(({ id }) => features.has(id))).toBe(true);
        for (const feature of [...added, ...changed]) features.set(feature.id, feature);
        const now = featuresOf(name);
        expect(features.size).toBe(now.size);
        expect([...now].every(([id, feature]) => features.get(id) === feature)).toBe(true);
        drawn.set(name, features);
      }
      expect(frame.position).toBe(session.position);
      onShown(shownBy(session));
    } catch (error) {
      onError(error);
    }
  });
}
