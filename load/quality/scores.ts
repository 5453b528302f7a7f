import { SIZE, type Outline } from './outlines.ts';

/** Areas are summed over level lines this far apart, and along each they are exact. */
const GAP = SIZE / 2000;

/** By line, the ascending x at which it enters and leaves the outline. */
type Crossings = Map<number, number[]>;

export interface Score {
  /** The harmonic mean of precision and recall, by area. */
  f1: number;
  /** The area that is in one shape only, over the true shape's. */
  l2: number;
}

function crossingsOf(outline: Outline): Crossings {
  const lines: Crossings = new Map();
  for (const ring of outline) {
    for (let i = 1; i < ring.length; i++) {
      const [[ax, ay], [bx, by]] = [ring[i - 1], ring[i]];
      const [low, high] = [Math.min(ay, by), Math.max(ay, by)].map((y) => Math.ceil(y / GAP - 0.5));
      for (let line = low; line < high; line++) {
        const x = ax + (((line + 0.5) * GAP - ay) / (by - ay)) * (bx - ax);
        if (!lines.get(line)?.push(x)) lines.set(line, [x]);
      }
    }
  }
  return lines;
}

function areaOf(lines: Crossings): number {
  let length = 0;
  for (const crossings of lines.values()) {
    crossings.sort((a, b) => a - b).forEach((x, i) => (length += i % 2 === 0 ? -x : x));
  }
  return length * GAP;
}

export const area = (outline: Outline): number => areaOf(crossingsOf(outline));

/** Scores shapes against the true one. It asks no validity of them, which not every rival gives. */
export function scorer(truth: Outline): (found: Outline) => Score {
  const trueLines = crossingsOf(truth);
  const trueArea = areaOf(trueLines);
  return (found) => {
    const lines = crossingsOf(found);
    const foundArea = areaOf(lines);
    // The crossings of both together bound what is in just one.
    for (const [line, crossings] of trueLines) lines.set(line, crossings.concat(lines.get(line) ?? []));
    const differing = areaOf(lines);
    return { f1: 1 - differing / (trueArea + foundArea), l2: differing / trueArea };
  };
}
