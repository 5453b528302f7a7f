// Loaded into a server under test, so that a benchmark can ask any of them the same things in the same way.
export interface Usage extends NodeJS.MemoryUsage {
  cpuSeconds: number;
}

process.on('message', (request: 'read' | 'collect') => {
  const { user, system } = process.cpuUsage();
  // The second collection frees what the first one's finalizers let go.
  if (request === 'collect') for (let i = 0; i < 2; i++) globalThis.gc?.();
  process.send?.({ ...process.memoryUsage(), cpuSeconds: (user + system) / 1e6 } satisfies Usage);
});
// A server must not outlive a benchmark that was killed.
process.on('disconnect', () => process.exit(1));
process.channel?.unref();
