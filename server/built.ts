const ROOT = new URL('../', import.meta.url).href;

/** The built form of one of the server's modules. The tests run the source, which a thread or a child process cannot load. */
export function builtUrl(module: string): URL {
  return new URL(module.endsWith('.ts') ? `${ROOT}dist/${module.slice(ROOT.length, -3)}.js` : module);
}
