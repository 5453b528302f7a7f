// Loaded into a server under test, so that a benchmark can ask any of them the same things in the same way.
// Both figures are of the whole process. Those of the heap would leave out all threads but this one.
export interface Usage {
  rss: number;
  cpuSeconds: number;
}

process.on('message', (request: 'read' | 'collect') => {
  const { user, system } = process.cpuUsage();
  // The second collection frees what the first one's finalizers let go.
  if (request === 'collect') for (let i = 0; i < 2; i++) globalThis.gc?.();
  process.send?.({ rss: process.memoryUsage.rss(), cpuSeconds: (user + system) / 1e6 } satisfies Usage);
});
// A server must not outlive a benchmark that was killed.
process.on('disconnect', () => process.exit(1));
process.channel?.unref();
