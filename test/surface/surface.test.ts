import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { patchSchema } from '../../protocol/schemas/query.ts';
import { configSchema } from '../../server/config.ts';
import { runCli } from '../support/cli.ts';
import { request, serverForTest } from '../support/server.ts';

// Programs that are already written depend on what these files record. They may gain lines, and must lose none.

const pathOf = (file) => fileURLToPath(new URL(`../../${file}`, import.meta.url));
const expectRecorded = (name, lines) =>
  expect(`${lines.join('\n')}\n`).toMatchFileSnapshot(`../fixtures/surface/${name}.txt`);

test('the exports and their declarations', async () => {
  const entries = Object.entries(JSON.parse(readFileSync(pathOf('package.json'), 'utf8')).exports)
    .filter(([, file]) => file.endsWith('.js'))
    .map(([name, file]) => [name, pathOf(file.replace(/js$/, 'd.ts'))]);
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    { module: ts.ModuleKind.NodeNext, noLib: true, types: [] },
  );
  const [checker, printer] = [program.getTypeChecker(), ts.createPrinter({ removeComments: true })];
  const lines = entries.flatMap(([entry, file]) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    return [
      `# ${entry}`,
      ...exported
        .sort((a, b) => (a.name < b.name ? -1 : 1))
        .flatMap((symbol) => {
          const { declarations } = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
          // What a schema accepts is recorded below, in a form that does not depend on zod's own types.
          if (symbol.name.endsWith('Schema')) return symbol.name;
          const text = declarations.map((node) =>
            printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()),
          );
          return text.join('\n').replace(/^\s*(#private|private ).*\n/gm, '');
        }),
    ];
  });
  await expectRecorded('exports', lines);
});

/** A line for each key, and for each word that a key may be. */
function keysOf(schema, path) {
  const below = [
    ...Object.entries(schema.properties ?? {}).map(([key, part]) => [part, `${path}.${key}`]),
    ...(schema.anyOf ?? schema.oneOf ?? []).map((part) => [
      part,
      path + (part.properties?.type?.const ? `(${part.properties.type.const})` : ''),
    ]),
    ...[schema.additionalProperties, schema.items].filter(Boolean).map((part) => [part, `${path}.*`]),
  ];
  const words = schema.enum ?? (schema.const === undefined ? [] : [schema.const]);
  return [
    ...(below.length > 0 ? [] : [`${path}: ${words.join(' | ') || schema.type}`]),
    ...below.flatMap(([part, at]) => keysOf(part, at)),
  ];
}

test.each([
  ['query', patchSchema],
  ['configuration', configSchema],
])('the keys of a %s', async (name, schema) => {
  await expectRecorded(name, [
    ...new Set(keysOf(z.toJSONSchema(schema, { io: 'output', unrepresentable: 'any' }), name)),
  ]);
});

test('the commands and their flags', async () => {
  const names = [...(await runCli(['--help'])).stdout.split('Commands:')[1].matchAll(/^ {2}(\w+)/gm)].map(
    ([, name]) => name,
  );
  const lines = [];
  for (const name of names.filter((name) => name !== 'help')) {
    const { stdout } = await runCli([name, '--help']);
    lines.push(
      stdout.split('\n')[0],
      ...[...stdout.matchAll(/^ {2}(-\S.*?)(?: {2}|$)/gm)].map(([, flag]) => `  ${flag}`),
    );
  }
  await expectRecorded('commands', lines);
});

test('the routes', async () => {
  const { body } = await request(`${(await serverForTest()).url}/v1/openapi.json`);
  const lines = Object.entries(body.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method} ${path}`),
  );
  await expectRecorded('routes', lines.sort());
});
