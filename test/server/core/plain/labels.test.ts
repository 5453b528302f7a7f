import { expect, test } from 'vitest';
import { labelSlider, placeLabels } from '../../../../server/core/plain/labels.ts';
import { Random } from '../../../support/generators.ts';

const PLANE = { projection: 'planar', resolution: 0.01 } as const;

const point = (x: number, y: number, properties: object) =>
  ({ type: 'Feature', properties, geometry: { type: 'Point', coordinates: [x, y] } }) as const;
const textsOf = ({ features }) => features.map(({ properties }) => properties.text);

/** The middle one overlaps both of the others, which do not overlap each other. */
const TOWNS = [
  point(0, 0, { name: 'west', people: 2, founded: '2020-01-01' }),
  point(8, 0, { name: 'middle', people: 3, founded: new Date('2021-01-01') }),
  point(16, 0, { name: 'east', people: 2, founded: Date.UTC(2022, 0, 1) }),
];
const OPTIONS = { ...PLANE, size: 10, weight: 'people', text: 'name' };

test('without times, the heaviest label wins, and exact finds the heaviest set', async () => {
  expect(placeLabels(TOWNS, OPTIONS).features).toEqual([
    {
      ...point(8, 0, { kind: 'label', text: 'middle', weight: 3, time: 0 }),
      id: expect.stringMatching(/^label:/),
    },
  ]);
  expect(textsOf((await labelSlider(TOWNS, { ...OPTIONS, method: 'exact' })).at())).toEqual(['west', 'east']);
  expect(placeLabels([], OPTIONS).features).toEqual([]);
});

test('times may be text, dates or numbers, and a window chooses among them', async () => {
  const slider = await labelSlider(TOWNS, { ...OPTIONS, time: 'founded' });
  const windows = [undefined, { to: '2021-01-01' }, { from: '2021-01-02' }, { last: '30d' }];
  expect(windows.map((window) => textsOf(slider.at(window)))).toEqual([['middle'], ['west'], ['east'], ['east']]);
});

test('a missing or non-positive weight is the least, and a missing text is null', () => {
  const points = [
    point(0, 0, { w: -5, t: 1 }),
    point(1, 0, { w: 1e-9 }),
    point(2, 0, {}),
    point(50, 0, { w: 0, t: 7 }),
  ];
  const { features } = placeLabels(points, { ...PLANE, size: 10, weight: 'w', text: 't' });
  expect(features.map(({ properties: { weight, text } }) => [weight, text])).toEqual([
    [1e-9, null],
    [0, '7'],
  ]);
});

test.each(['online', 'greedy', 'partition', 'combined'] as const)(
  'a slider of %s equals single calls',
  async (method) => {
    const random = new Random(1);
    const points = Array.from({ length: 600 }, () =>
      point(random.int(0, 999) / 100, 40 + random.int(0, 999) / 100, { t: random.int(0, 99), w: random.int(1, 5) }),
    );
    const options = { size: 100_000, shape: 'disc', weight: 'w', time: 't', method } as const;
    const slider = await labelSlider(points, options);
    for (const from of [0, 1, 40, 41]) {
      const window = { from, to: from + 30 };
      expect(slider.at(window)).toEqual(placeLabels(points.toReversed(), { ...options, window }));
      expect(slider.at(window).features.length).toBeGreaterThan(5);
    }
  },
);

test.each([
  [{ method: 'exact' }, 'use labelSlider'],
  [{ time: 'fonded' }, 'founded'],
  [{ time: 'name' }, 'points[0]: the property "name" is not a time'],
  [{ weight: 'name' }, 'points[0]: the property "name" is not a finite number'],
  [{ windw: {} }, '"window"'],
  [{ window: { from: 'soon' } }, 'options.window.from'],
  [{ size: undefined }, 'options.size'],
])('refuses %j', (options, message) => {
  expect(() => placeLabels(TOWNS, { ...OPTIONS, ...options } as never)).toThrow(message);
});
