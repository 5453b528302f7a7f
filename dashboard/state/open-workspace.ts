import { HullstreamError, type DatasetStatus, type Query, type Session } from '../../client-sdk/index.ts';
import { chooseQuery, withCharts } from '../survey/first-query.ts';
import { surveyDataset } from '../survey/survey.ts';
import type { Connection } from './connection.ts';
import { announce } from './notices.ts';
import { timelineOf } from './queries.ts';
import type { Route } from './route.ts';
import { openSession, Workspace } from './workspace.ts';

const QUERY_FAULTS = ['bad_query', 'unknown_field', 'limit_exceeded'];

/** Opens on the room's query, or else the link's, or else one chosen from the data. */
export async function openWorkspace(connection: Connection, status: DatasetStatus, route: Route): Promise<Workspace> {
  const { client, datasets, config } = connection;
  const publicUrl = config.peek()?.publicUrl ?? new URL('.', location.href).href;
  const survey = await surveyDataset(client, status);
  const open = (query: Query): Promise<Session> => openSession(client, status.name, query, route.room);
  const ignoreLink = (cause: string): void => announce(`The link’s query was left out: ${cause}`, 'error');

  if (route.isDamaged) ignoreLink('it is not valid JSON. Was the link cut short?');
  const linked =
    route.query &&
    (await open(route.query).catch((error: unknown) => {
      if (!(error instanceof HullstreamError && QUERY_FAULTS.includes(error.code))) throw error;
      ignoreLink(error.message);
    }));
  const session = linked ?? (await open(await chooseQuery(client, status, survey)));
  const workspace = new Workspace({ client, publicUrl, datasets, session, survey, status, route });
  if (!timelineOf(session.query)) workspace.update({ layers: withCharts(session.query, survey).layers });
  return workspace;
}
