import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { HullstreamError } from '../../../protocol/errors.ts';
import { parseDefinition } from '../../../protocol/schemas/definition.ts';
import type { DatasetList } from '../../../protocol/status.ts';
import type { Catalog } from '../../datasets/catalog.ts';
import { bodyRows, bodySettings } from '../../datasets/rows.ts';
import type { Limits } from '../../limits.ts';
import type { Engine } from '../../sessions/engine.ts';
import { abandoned } from '../../sessions/one-result.ts';
import type { Sight } from '../../sessions/principal.ts';
import { bodyBytes, jsonBytes, parseJson } from './body.ts';
import { CLIENTS_LAYER, clientsQuery } from './clients-query.ts';
import { GrantedCatalog } from './granted-catalog.ts';
import { ResultWriter } from './result-writer.ts';
import { Turns, whenOver } from './turns.ts';

/** So many answers are made or wait to be read for one subject, or without `auth` for one connection. The rest queue. */
const ANSWERS_AT_ONCE = 16;

interface Named {
  Params: { name: string };
}

interface OneEvent {
  Params: { name: string; id: string };
  Querystring: { tenant?: unknown };
}

/** Ids are separate for each tenant, so a caller who sees all tenants says whose it means. */
function sightFor({ grant: { sight }, query: { tenant = sight.tenant } }: FastifyRequest<OneEvent>): Sight {
  if (tenant === sight.tenant) return sight;
  if (sight.tenant !== undefined) throw new HullstreamError('forbidden', '"tenant" is not the token’s');
  if (typeof tenant !== 'string' || tenant === '') throw new HullstreamError('bad_request', '"tenant" is one name');
  return { ...sight, tenant };
}

/** The guard has checked each caller's right to the data set. What is left is to keep to the caller's sight. */
export function addDatasetRoutes(app: FastifyInstance, catalog: Catalog, engine: Engine, limits: Limits): void {
  const catalogOf = ({ grant }: FastifyRequest): GrantedCatalog => new GrantedCatalog(catalog, grant);

  app.get('/v1/datasets', async (request): Promise<DatasetList> => ({ datasets: await catalogOf(request).statuses() }));

  app.get<Named>('/v1/datasets/:name', (request) => catalogOf(request).status(request.params.name));

  app.put<Named>('/v1/datasets/:name', async (request, reply) => {
    const { name } = request.params;
    const isNew = await catalogOf(request).define(name, parseDefinition(parseJson(await jsonBytes(request, limits))));
    return reply.code(isNew ? 201 : 200).send(await catalogOf(request).status(name));
  });

  app.delete<Named>('/v1/datasets/:name', async (request, reply) => {
    await catalogOf(request).drop(request.params.name);
    return reply.code(204).send();
  });

  app.post<Named & { Querystring: { file?: unknown } }>('/v1/datasets/:name/events', async (request, reply) => {
    const { file = 'false' } = request.query;
    if (file !== 'true' && file !== 'false') throw new HullstreamError('bad_request', '"file" is "true" or "false"');
    const origin = file === 'true' ? 'file' : 'stream';
    const body = await bodyBytes(request, limits);
    const dataset = catalogOf(request).get(request.params.name);
    const rows = bodyRows(body, request.headers['content-type'], limits, {
      given: bodySettings(dataset.stored),
      origin,
    });
    const report = await dataset.ingest(rows, origin, request.grant.sight);
    return reply.code(report.visible === false ? 202 : 200).send(report);
  });

  app.delete<OneEvent>('/v1/datasets/:name/events/:id', async (request, reply) => {
    const { name, id } = request.params;
    const isVisible = await catalogOf(request).get(name).remove(id, sightFor(request));
    return isVisible ? reply.code(204).send() : reply.code(202).send({ visible: false });
  });

  const writer = new ResultWriter();
  const answers = new Turns(ANSWERS_AT_ONCE);
  app.addHook('onClose', () => writer.close());

  /** Answers with the whole result, or with one layer of it. */
  async function answer(request: FastifyRequest<Named>, reply: FastifyReply, layer?: string): Promise<FastifyReply> {
    const { name } = catalogOf(request).get(request.params.name);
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
    const read = (): unknown => (layer === undefined ? parseJson(body) : clientsQuery(parseJson(body)));
    const frame = await engine.snapshot(name, { bytes: body.length, read }, departure.signal, request.grant);
    const json = await writer.write(frame, departure.signal, layer);
    return reply.type('application/json; charset=utf-8').send(json);
  }

  app.post<Named>('/v1/datasets/:name/query', (request, reply) => answer(request, reply));
  app.post<Named>('/v1/datasets/:name/clients', (request, reply) => answer(request, reply, CLIENTS_LAYER));
}
