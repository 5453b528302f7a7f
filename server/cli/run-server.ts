import type { Config } from '../config.ts';
import type { Writer } from '../writer.ts';
import { createLogger } from '../logger.ts';
import { describeLoading, withProgress } from './progress.ts';
import { onStopSignal } from './signals.ts';

/** Starts a server whose data sets `define` gives, announces it, and leaves it running until a signal. */
export async function runServer(config: Config, define: (writer: Writer) => Promise<unknown>): Promise<void> {
  // Loaded only now, since the commands that do not listen start in half the time without it.
  const { assemble } = await import('../assemble.ts');
  const logger = createLogger();
  const assembly = await assemble(config, logger);
  const { catalog } = assembly;
  const stopping = new AbortController();
  const stopListening = onStopSignal((signal) => {
    stopping.abort();
    logger.info('shutting down');
    void (signal === 'SIGTERM' ? assembly.drain() : assembly.close());
  });

  try {
    // It listens first, so that a taken port fails before a long load, and /healthz answers during one.
    const url = await assembly.listen();
    const starting = catalog.start(() => define(assembly));
    await withProgress(() => describeLoading(catalog), starting);
    if (stopping.signal.aborted) return;
    process.stdout.write(`hullstream listening on ${url}\n`);
  } catch (error) {
    stopListening();
    await assembly.close();
    if (!stopping.signal.aborted) throw error;
  }
}
