import * as z from 'zod';
import { conditionSchema } from '../../../../protocol/schemas/condition.ts';
import { definitionSchema } from '../../../../protocol/schemas/definition.ts';
import { layerSchema } from '../../../../protocol/schemas/layers.ts';
import { patchSchema } from '../../../../protocol/schemas/query.ts';
import { claimSchema } from '../../../access/claim.ts';
import { clientsRequestSchema } from '../clients-query.ts';
import * as answers from './answers.ts';

const COMPONENTS = {
  Definition: definitionSchema,
  Query: patchSchema,
  Condition: conditionSchema,
  Layer: layerSchema,
  ClientsQuery: clientsRequestSchema,
  Claim: claimSchema,
  Result: answers.resultSchema,
  MapLayer: answers.mapLayerSchema,
  Histogram: answers.histogramSchema,
  Status: answers.statusSchema,
  DatasetList: answers.datasetListSchema,
  IngestReport: answers.ingestReportSchema,
  RowError: answers.rowErrorSchema,
  Unseen: answers.unseenSchema,
  PartitionList: answers.partitionListSchema,
  DashboardConfig: answers.dashboardConfigSchema,
  Health: answers.healthSchema,
  Notice: answers.noticeSchema,
  Failure: answers.failureSchema,
};

export type Component = keyof typeof COMPONENTS;

const pointerTo = (name: string): string => `#/components/schemas/${name}`;

/** A body of JSON that has a named schema. */
export function json(name: Component): Record<string, object> {
  return { 'application/json': { schema: { $ref: pointerTo(name) } } };
}

export function componentSchemas(): Record<string, object> {
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of Object.entries(COMPONENTS)) registry.add(schema, { id });
  const { schemas } = z.toJSONSchema(registry, {
    uri: pointerTo,
    override({ zodSchema, jsonSchema }) {
      // To zod it is about the TypeScript type; to OpenAPI it would forbid sending the value.
      delete jsonSchema.readOnly;
      // Only a strict object refuses other keys, and answers may gain some.
      const { def } = zodSchema._zod;
      if (def.type === 'object' && !def.catchall) delete jsonSchema.additionalProperties;
    },
  });
  for (const schema of Object.values(schemas)) {
    delete schema.$schema;
    delete schema.$id;
  }
  return schemas;
}
