import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { HullstreamError } from '../../../protocol/errors.ts';
import { parseDefinition } from '../../../protocol/schemas/definition.ts';
import type { DatasetList } from '../../../protocol/status.ts';
import type { Limits } from '../../limits.ts';
import type { Gateway } from '../gateway.ts';
import { abandoned } from '../gateway.ts';
import type { WriterClient } from '../writer-client.ts';
import { bodyBytes, jsonBytes, jsonText, parseJson } from './body.ts';
import { CLIENTS_LAYER, clientsQuery } from './clients-query.ts';
import { ResultWriter } from './result-writer.ts';
import { KeyedSemaphore, whenOver } from './turns.ts';

/** So many answers are made or wait to be read for one subject, or without `auth` for one connection. The rest queue. */
const ANSWERS_AT_ONCE = 16;

interface Named {
  Params: { name: string };
}

interface OneEvent {
  Params: { name: string; id: string };
  Querystring: { tenant?: unknown };
}

/** The guard has checked each caller's right to the data set. The writer and the view workers limit which events it sees. */
export function addDatasetRoutes(app: FastifyInstance, writer: WriterClient, gateway: Gateway, limits: Limits): void {
  app.get('/v1/datasets', async ({ grant }): Promise<DatasetList> => ({ datasets: await writer.statuses(grant) }));

  app.get<Named>('/v1/datasets/:name', ({ grant, params }) => writer.status(grant, params.name));

  app.put<Named>('/v1/datasets/:name', async (request, reply) => {
    const { grant, params } = request;
    const definition = parseDefinition(parseJson(await jsonBytes(request, limits)));
    const isNew = await writer.define(grant, params.name, definition);
    return reply.code(isNew ? 201 : 200).send(await writer.status(grant, params.name));
  });

  app.delete<Named>('/v1/datasets/:name', async ({ grant, params }, reply) => {
    await writer.drop(grant, params.name);
    return reply.code(204).send();
  });

  app.post<Named & { Querystring: { file?: unknown } }>('/v1/datasets/:name/events', async (request, reply) => {
    const { file = 'false' } = request.query;
    if (file !== 'true' && file !== 'false') throw new HullstreamError('bad_request', '"file" is "true" or "false"');
    const origin = file === 'true' ? 'file' : 'stream';
    const body = await bodyBytes(request, limits);
    const contentType = request.headers['content-type'];
    const report = await writer.ingest(request.grant, request.params.name, { body, contentType, origin });
    return reply.code(report.visible === false ? 202 : 200).send(report);
  });

  app.delete<OneEvent>('/v1/datasets/:name/events/:id', async (request, reply) => {
    const { name, id } = request.params;
    const isVisible = await writer.remove(request.grant, name, id, request.query.tenant);
    return isVisible ? reply.code(204).send() : reply.code(202).send({ visible: false });
  });

  const results = new ResultWriter();
  const answers = new KeyedSemaphore(ANSWERS_AT_ONCE);
  app.addHook('onClose', () => results.close());

  /** Answers with the whole result, or with one layer of it. */
  async function answer(request: FastifyRequest<Named>, reply: FastifyReply, layer?: string): Promise<FastifyReply> {
    const { name } = request.params;
    await writer.expectDataset(request.grant, name);
    const departure = new AbortController();
    await new Promise<void>((enter) => {
      const leave = answers.join(request.grant.subject ?? request.socket, 1, enter);
      whenOver(reply, () => {
        departure.abort(abandoned());
        leave();
        enter();
      });
    });
    departure.signal.throwIfAborted();
    const body = await jsonBytes(request, limits);
    const given = parseJson(body);
    const query = { json: layer === undefined ? jsonText(body) : JSON.stringify(clientsQuery(given)) };
    const frame = await gateway.snapshot(name, query, departure.signal, request.grant);
    const json = await results.write(frame, departure.signal, layer);
    return reply.type('application/json; charset=utf-8').send(json);
  }

  app.post<Named>('/v1/datasets/:name/query', (request, reply) => answer(request, reply));
  app.post<Named>('/v1/datasets/:name/clients', (request, reply) => answer(request, reply, CLIENTS_LAYER));
}
