import type { Feature, FeatureCollection } from 'geojson';
import type { LayerResult, Query } from '../../client-sdk/index.ts';

const LINE_WIDTH = 90;

/** The query with only the named layers, and without this screen's viewport. */
export function queryFor({ layers = {}, ...query }: Query, names: readonly string[]): Query {
  const kept = Object.entries(layers).filter(([name]) => names.includes(name));
  return { ...query, viewport: undefined, layers: Object.fromEntries(kept) };
}

/** One collection. Each feature names its layer, which also keeps ids apart. `layers` has all else, such as a raster. */
export function mergeLayers(layers: Record<string, LayerResult>): FeatureCollection & { layers: object } {
  const features = Object.entries(layers).flatMap(([layer, result]): Feature[] =>
    ('features' in result ? result.features : []).map((feature) => ({
      ...feature,
      id: `${layer}/${feature.id}`,
      properties: { layer, ...feature.properties },
    })),
  );
  const rest = Object.entries(layers).map(
    ([name, it]) => [name, { ...it, type: undefined, features: undefined }] as const,
  );
  return { type: 'FeatureCollection', features, layers: Object.fromEntries(rest) };
}

function keyOf(name: string): string {
  if (name === '__proto__') return '["__proto__"]';
  return /^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name);
}

/** A JSON value as a person would write it in JavaScript: on one line where that fits. */
function literal(value: unknown, indent = ''): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const parts = Object.entries(value)
    .filter(([, part]) => part !== undefined)
    .map(([name, part]) => (isList ? '' : `${keyOf(name)}: `) + literal(part, inner));
  const line = isList ? `[${parts.join(', ')}]` : `{ ${parts.join(', ')} }`;
  if (line.length + indent.length <= LINE_WIDTH && !line.includes('\n')) return line;
  return `${isList ? '[' : '{'}\n${parts.map((part) => `${inner}${part},\n`).join('')}${indent}${isList ? ']' : '}'}`;
}

/** A program that watches the same query. It takes its token from the environment, so that it can be passed on. */
export function sdkCode(base: string, dataset: string, query: Query, needsToken = false): string {
  const options = needsToken ? ', { token: process.env.HULLSTREAM_TOKEN }' : '';
  const names = Object.keys(query.layers ?? {}).map((name) => JSON.stringify(name));
  return [
    'import { connect } from "hullstream/client";',
    '',
    `const client = await connect(${JSON.stringify(base.replace(/^http/, 'ws'))}${options});`,
    `const session = await client.open(${JSON.stringify(dataset)}, ${literal(query)});`,
    'await session.settled();',
    '',
    'function show() {',
    '  console.log(session.summary.matched, "events match");',
    ...names.map((name) => `  console.log(${name}, session.layer(${name}).features.length, "features");`),
    '}',
    'show();',
    'session.on("frame", show);',
    '',
  ].join('\n');
}
