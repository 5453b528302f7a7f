const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Hears the first signal to stop. With no handler left, a second ends the process at once. Returns how to stop listening. */
export function onStopSignal(stop: (signal: NodeJS.Signals) => void): () => void {
  const forget = (): void => {
    for (const signal of STOP_SIGNALS) process.off(signal, hear);
  };
  const hear = (signal: NodeJS.Signals): void => {
    forget();
    stop(signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, hear);
  return forget;
}
