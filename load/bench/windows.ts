// Time windows to jump between, over events of which the ith has time i.

/** The starts are spread evenly, in an order that keeps each turn's far from the one before. */
export function scatteredWindow(turn: number, events: number, width: number): { from: number; to: number } {
  const from = Math.floor(((turn * 0.381966) % 1) * (events - width));
  return { from, to: from + width };
}

/** Where so many random windows start, the first at 0. None shares an event with the one before. */
export function disjointStarts(random: () => number, count: number, events: number, width: number): number[] {
  const starts = [0];
  while (starts.length < count) {
    const start = Math.floor(random() * (events - width));
    if (Math.abs(start - starts[starts.length - 1]) >= width) starts.push(start);
  }
  return starts;
}
