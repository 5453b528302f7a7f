import readWorkbook from 'read-excel-file/universal';
import { readPart } from './file.ts';
import type { Order, RowBatch } from './messages.ts';
import { Scales, TooHeavy } from './scales.ts';
import { sharesMoreThan } from './shared-text.ts';

/** Each sheet's name, and then its rows. */
export async function* answers(order: Order): AsyncGenerator<string | RowBatch<unknown[]>> {
  const { byteLength, maxInflatedBytes } = order;
  const bytes = readPart(0, byteLength);
  if (maxInflatedBytes < Infinity && sharesMoreThan(maxInflatedBytes, new Uint8Array(bytes))) throw new TooHeavy();
  const scales = new Scales(order);
  yield* (await readWorkbook(bytes)).flatMap(({ sheet, data }) => [sheet, ...scales.inBatches(data)]);
}
