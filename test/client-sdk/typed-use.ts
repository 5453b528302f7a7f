// Compiled, never run: each line states something that the types must allow or forbid.
import { expectTypeOf } from 'vitest';
import type * as sdk from '../../client-sdk/index.ts';

export async function use(client: sdk.Client, anyQuery: sdk.Query) {
  const session = await client.open('sales', {
    where: { price: { lte: 4e5 }, zip: { in: ['98001'] } },
    viewport: [0, 0, 1, 1],
    layers: {
      area: { type: 'aoi' },
      cells: { type: 'density', cell: 1000, thresholds: [1, 5] },
      prices: { type: 'histogram', field: 'price' },
    },
  });
  expectTypeOf(session.layer('area')).toEqualTypeOf<sdk.ShapeResult>();
  expectTypeOf(session.layer('cells').features[0].properties.level).toEqualTypeOf<number>();
  expectTypeOf(session.result().layers.prices).toEqualTypeOf<sdk.HistogramResult>();
  expectTypeOf(session.layer('added later')).toEqualTypeOf<sdk.LayerResult | undefined>();
  session.on('frame', (frame) => expectTypeOf(frame.changes('cells').added).toEqualTypeOf<sdk.CellFeature[]>());
  await session.update({ where: { price: null }, layers: { outline: { type: 'alpha', radius: 500 } } });
  expectTypeOf((await client.open('sales', anyQuery)).layer('x')).toEqualTypeOf<sdk.LayerResult | undefined>();
  const untyped: sdk.Session = session;
  untyped.close();

  // @ts-expect-error A histogram has no features.
  void session.layer('prices').features;
  // @ts-expect-error An alpha layer needs a radius.
  await client.open('sales', { layers: { outline: { type: 'alpha' } } });
  // @ts-expect-error There is no such key.
  await client.open('sales', { wehre: {} });
}
