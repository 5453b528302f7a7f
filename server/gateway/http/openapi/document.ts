import { createRequire } from 'node:module';
import { NEEDS, type Need, type Operation } from '../operations.ts';
import { componentSchemas, json } from './components.ts';
import { DESCRIPTIONS } from './descriptions.ts';

const PARAMETER = /:(\w+)/g;

function needInWords(need: Need): string {
  if (need === 'nothing') return 'Needs no bearer token.';
  if (need === 'token') return 'With `auth`, needs any valid token.';
  if (need === 'metrics') return 'With `auth`, needs a token with `metrics`, or with `admin` of `*`.';
  return `With \`auth\`, needs the right \`${need}\` to the data set.`;
}

function describe(operation: Operation): object {
  const { id, summary, query = {}, body, answers } = DESCRIPTIONS[operation];
  const need = NEEDS[operation];
  const inPath = [...operation.matchAll(PARAMETER)].map(([, name]) => name);
  const responses = {
    ...answers,
    ...(need !== 'nothing' && {
      401: ['The token is missing, invalid or expired', json('Failure')],
      403: ['The caller may not do this', json('Failure')],
    }),
    default: ['A failure, with a stable code and its cause', json('Failure')],
  };
  return {
    operationId: id,
    summary,
    description: needInWords(need),
    // The empty requirement is for a server without `auth`.
    security: need === 'nothing' ? [] : [{ token: [] }, {}],
    parameters: [
      ...inPath.map((name) => ({ name, in: 'path', required: true, schema: { type: 'string' } })),
      ...Object.entries(query).map(([name, [description, schema]]) => ({ name, in: 'query', description, schema })),
    ],
    requestBody: body && { content: body },
    responses: Object.fromEntries(
      Object.entries(responses).map(([status, [description, content]]) => [status, { description, content }]),
    ),
  };
}

/** Without a base URL, it gives the one that lies above the document itself, wherever a proxy puts that. */
export function openApiDocument(base = '..'): object {
  const { version, description } = createRequire(import.meta.url)('hullstream/package.json') as Record<string, string>;
  const paths: Partial<Record<string, object>> = {};
  for (const operation of Object.keys(NEEDS) as Operation[]) {
    const [method, path] = operation.replace(PARAMETER, '{$1}').split(' ');
    paths[path] = { ...paths[path], [method.toLowerCase()]: describe(operation) };
  }
  const claim = 'A JWT with `sub`, `exp` and `hullstream`, which is a `Claim`.';
  return {
    openapi: '3.1.0',
    info: { title: 'Hullstream', version, description },
    servers: [{ url: base.replace(/\/$/, '') }],
    paths,
    components: {
      schemas: componentSchemas(),
      securitySchemes: { token: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT', description: claim } },
    },
  };
}
