import type { FastifyInstance } from 'fastify';
import { HullstreamError } from '../../../protocol/errors.ts';
import { parseDefinition } from '../../../protocol/schemas/definition.ts';
import type { DatasetList } from '../../../protocol/status.ts';
import type { Catalog } from '../../datasets/catalog.ts';
import { bodyRows } from '../../datasets/rows.ts';
import type { Limits } from '../../limits.ts';
import type { Engine } from '../../sessions/engine.ts';
import { bodyBytes, bodyJson } from './body.ts';
import { ResultWriter } from './result-writer.ts';

interface Named {
  Params: { name: string };
}

export function addDatasetRoutes(app: FastifyInstance, catalog: Catalog, engine: Engine, limits: Limits): void {
  app.get('/v1/datasets', (): DatasetList => ({ datasets: catalog.list().map((dataset) => dataset.status()) }));

  app.get<Named>('/v1/datasets/:name', ({ params }) => catalog.get(params.name).status());

  app.put<Named>('/v1/datasets/:name', async (request, reply) => {
    const { name } = request.params;
    const definition = parseDefinition(await bodyJson(request, limits));
    if (definition.file !== undefined) {
      const message = 'definition.file: only the server’s configuration may name a file; post its rows instead';
      throw new HullstreamError('bad_definition', message);
    }
    const isNew = await catalog.define(name, definition);
    return reply.code(isNew ? 201 : 200).send(catalog.get(name).status());
  });

  app.delete<Named>('/v1/datasets/:name', async ({ params }, reply) => {
    await catalog.drop(params.name);
    return reply.code(204).send();
  });

  app.post<Named & { Querystring: { file?: unknown } }>('/v1/datasets/:name/events', async (request, reply) => {
    const { file = 'false' } = request.query;
    if (file !== 'true' && file !== 'false') throw new HullstreamError('bad_request', '"file" is "true" or "false"');
    const rows = bodyRows(await bodyBytes(request, limits), request.headers['content-type'], limits);
    const report = await catalog.get(request.params.name).ingest(rows, file === 'true' ? 'file' : 'stream');
    return reply.code(report.visible === false ? 202 : 200).send(report);
  });

  app.delete<{ Params: { name: string; id: string } }>('/v1/datasets/:name/events/:id', async ({ params }, reply) => {
    const isVisible = await catalog.get(params.name).remove(params.id);
    return isVisible ? reply.code(204).send() : reply.code(202).send({ visible: false });
  });

  const writer = new ResultWriter();
  app.addHook('onClose', () => writer.close());
  app.post<Named>('/v1/datasets/:name/query', async (request, reply) => {
    const { name } = catalog.get(request.params.name);
    const departure = new AbortController();
    reply.raw.once('close', () => departure.abort());
    const frame = await engine.snapshot(name, await bodyJson(request, limits), departure.signal);
    const json = await writer.write(frame, departure.signal);
    return reply.type('application/json; charset=utf-8').send(json);
  });
}
