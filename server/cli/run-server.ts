import type { Config } from '../config.ts';
import type { Core } from '../core.ts';
import { createLogger } from '../logger.ts';
import { lowerCollectorThreads } from '../threads/priority.ts';
import { describeLoading, withProgress } from './progress.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Starts a server whose data sets `define` gives, announces it, and leaves it running until a signal. */
export async function runServer(config: Config, define: (core: Core) => Promise<unknown>): Promise<void> {
  // Loaded only now, since the commands that do not listen start in half the time without it.
  const { assemble } = await import('../assemble.ts');
  lowerCollectorThreads();
  const logger = createLogger();
  const assembly = await assemble(config, logger);
  const { catalog } = assembly;
  const stopping = new AbortController();
  const stop = (signal?: NodeJS.Signals): Promise<void> => {
    // With no handler left, a second signal ends the process at once.
    for (const each of STOP_SIGNALS) process.off(each, onSignal);
    return signal === 'SIGTERM' ? assembly.drain() : assembly.close();
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    stopping.abort();
    logger.info('shutting down');
    void stop(signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);

  try {
    // It listens first, so that a taken port fails before a long load, and /healthz answers during one.
    const url = await assembly.listen();
    const starting = catalog.start(() => define(assembly));
    await withProgress(() => describeLoading(catalog), starting);
    if (!stopping.signal.aborted) process.stdout.write(`hullstream listening on ${url}\n`);
  } catch (error) {
    await stop();
    if (!stopping.signal.aborted) throw error;
  }
}
