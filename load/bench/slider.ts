import type { Patch, Session } from '../../client-sdk/index.ts';
import { waitUntil } from '../generator/schedule.ts';

export const STEPS_PER_SECOND = 60;

/**
 * Drags a slider, and times each step from when it was due to its GeoJSON. None waits for the one before, so a stall
 * counts for all that it delays.
 */
export async function slide(session: Session, steps: number, patchAt: (step: number) => Patch): Promise<number[]> {
  const start = performance.now();
  const answers: Promise<number>[] = [];
  for (let step = 0; step < steps; step++) {
    const due = start + (1000 * step) / STEPS_PER_SECOND;
    await waitUntil(due);
    const answer = session.update(patchAt(step)).then(() => {
      if (session.pending.length > 0) throw new Error(`${session.pending.join()} did not answer`);
      session.result();
      return performance.now() - due;
    });
    answers.push(answer);
  }
  return Promise.all(answers);
}
