import * as z from 'zod';
import { influenceSchema } from '../../../protocol/schemas/influence.ts';
import { parseWith, strictObject } from '../../../protocol/schemas/parse.ts';
import { patchSchema, type Patch } from '../../../protocol/schemas/query.ts';

export const CLIENTS_LAYER = 'layer';

const { window, where, within, latest } = patchSchema.shape;

export const clientsRequestSchema = strictObject({
  ...{ window, where, within, latest },
  layer: strictObject({ ...influenceSchema.shape, type: z.literal('influence').optional() }).optional(),
  at: influenceSchema.shape.at.unwrap(),
});

/** The ordinary query that answers `POST /v1/datasets/NAME/clients`. */
export function clientsQuery(body: unknown): Patch {
  const { layer, at, ...filters } = parseWith(clientsRequestSchema, body, 'bad_query', 'query');
  return { ...filters, layers: { [CLIENTS_LAYER]: { ...layer, type: 'influence', at, top: 0, raster: 0 } } };
}
