import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { plainNumber } from '../../../server/ingest/values.ts';
import { load, loadColumns } from './support.ts';

const saying = (text: string) => expect.arrayContaining([expect.stringContaining(text)]);

async function column(cells: unknown[], given = {}) {
  const { definition, events, errors, notes, warnings } = await loadColumns({ a: cells }, { time: null, ...given });
  expect(errors).toEqual([]);
  return { type: definition.fields.a, values: events.map(({ values }) => values.a), notes, warnings };
}

describe('numbers', () => {
  test('are exactly those that Number reads', () => {
    fc.assert(
      fc.property(fc.stringMatching(/^-?[0-9]{0,12}\.?[0-9]{1,12}$/), (text) => {
        expect(plainNumber(text)).toBe(Number(text));
      }),
      { seed: 1, numRuns: 3000 },
    );
    expect(['', ' ', '-', '.', '1.2.3', '0x1f', 'Infinity'].map(plainNumber)).toEqual(Array(7).fill(NaN));
  });

  test('as people write them', async () => {
    const cells = ['1.225e+006', '$1,200.50', '(5)', '5-', '−5', '+5', ' 5 ', '.5', '1 000', '12 €'];
    expect((await column(cells)).values).toEqual([1_225_000, 1200.5, -5, -5, -5, 5, 5, 0.5, 1000, 12]);
  });

  test('1,234 is settled by its column, then by the others, and else asked about', async () => {
    expect((await column(['1,234', '2,5'])).values).toEqual([1.234, 2.5]);
    expect((await column(['1,234', '7'])).values).toEqual([1234, 7]);
    expect((await load('lon;lat;a\n8,5;47,5;1.234\n')).events[0].values.a).toBe(1234);
    const unsettled = 'lon;lat;a\n8;47;1,234\n';
    await expect(load(unsettled)).rejects.toThrow('--decimal-mark');
    expect((await load(unsettled, { decimalMark: ',' })).events[0].values.a).toBe(1.234);
  });

  test.each([
    '',
    ' ',
    'NA',
    'N/A',
    'n.a.',
    'null',
    'NULL',
    'NaN',
    'None',
    '-',
    '—',
    '?',
    '.',
    '#N/A',
    '#DIV/0!',
    '\\N',
  ])('%j is a missing one', async (gap) =>
    expect(await column([1, gap, gap])).toMatchObject({ values: [1, undefined, undefined], warnings: [] }),
  );

  test('a few stray words are kept and reported, and cost neither the type nor a row', async () => {
    expect(await column([1, 'pending', 3, 4, 5, 'TRUE'])).toMatchObject({
      values: [1, 'pending', 3, 4, 5, 'TRUE'],
      warnings: saying('apart from 2 values such as "pending"'),
    });
  });

  test('many words, or units, make text, with a warning', async () => {
    expect(await column([1, 2, 3, 'a', 'b', 'c'])).toMatchObject({ type: 'string', warnings: saying('is text') });
    expect(await column(['5 kg', '7 kg'])).toMatchObject({ type: 'string', warnings: saying('is text') });
  });

  test('-9999 is kept, with a warning', async () => {
    expect(await column([1, -9999])).toMatchObject({ values: [1, -9999], warnings: saying('may stand for none') });
  });
});

describe('text', () => {
  test('one late code keeps the whole column as text', async () => {
    const { values, notes } = await column([...Array(1500).fill('98125'), '00501']);
    expect(values.slice(-2)).toEqual(['98125', '00501']);
    expect(notes).toEqual(saying('codes such as "00501"'));
  });

  test('hexadecimal ids whose only letter is an e are no numbers, unlike scientific notation', async () => {
    for (const id of ['4840e1', '484E12', '0e1234', '3e0012', '-12345678901234567891']) {
      expect((await column(['400123', id])).values).toEqual(['400123', id]);
    }
    expect((await column(['1e5', '2E05', '2.5e3', '12e-1', '12E+1'])).values).toEqual([1e5, 2e5, 2500, 1.2, 120]);
  });

  test('long ids keep their digits, in JSON too', async () => {
    expect((await column(['1234567890123456789'])).values).toEqual(['1234567890123456789']);
    const { events } = await load(
      '{"lon":1,"lat":2,"id":1234567890123456789,"b":0.1234567890123456789,"c":":12345678901234567890,"}',
    );
    expect(events[0].values).toEqual({
      id: '1234567890123456789',
      b: 0.12345678901234568,
      c: ':12345678901234567890,',
    });
  });

  test('NA is missing among names, and Namibia among codes', async () => {
    const names = await column(['Kent', 'NA', '-', 'N/A', 'None']);
    expect(names.values).toEqual(['Kent', undefined, undefined, undefined, 'None']);
    expect((await column(['ZA', 'NA', 'NULL'])).values).toEqual(['ZA', 'NA', undefined]);
  });

  test('values that differ only in case or a full stop are kept, with a warning', async () => {
    const warnings = saying('"Kent", "KENT."');
    expect(await column(['Kent', 'Kent', 'KENT.'])).toMatchObject({ values: ['Kent', 'Kent', 'KENT.'], warnings });
  });

  test('what looks the same is the same', async () => {
    expect(new Set((await column(['São Paulo', ' Sa\u0303o\u00a0Paulo '])).values)).toEqual(new Set(['São Paulo']));
  });
});

test('booleans are true and false in any case, and more where the type is given', async () => {
  expect((await column(['TRUE', 'false', 'NA'])).values).toEqual([true, false, undefined]);
  expect((await column(['yes', '0'], { fields: { a: 'boolean' } })).values).toEqual([true, false]);
});

describe('given names', () => {
  const given = { lon: 'lon', lat: 'lat', time: 'sold_at', fields: { sale_price: 'number' } } as const;

  test('find columns in another case, with spaces or units', async () => {
    expect((await load('LON,Lat (deg),Sold At,Sale Price ($)\n1,2,2024-05-13,5\n', given)).events).toEqual([
      { at: [1, 2], time: '2024-05-13T00:00:00.000Z', values: { sale_price: 5 } },
    ]);
  });

  test('prefer the exact one', async () => {
    const { events } = await load('LON,lat,sold_at,Sale Price,sale_price\n1,2,2024-05-13,5,6\n', given);
    expect(events[0].values).toEqual({ sale_price: 6 });
  });

  test('that find none get a warning', async () => {
    const { warnings } = await load('lon,lat,sold_at,sale_prise\n1,2,2024-05-13,5\n', given);
    expect(warnings).toEqual(saying('the nearest is "sale_prise"'));
  });
});

test('no shape of value in any column is a crash', async () => {
  const odd = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constant([{ toString: 1 }]));
  const good = { lon: 1, lat: 2, lat_dir: 'S', date: '2024-05-13', time: '14:05', a: 1 };
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...Object.keys(good)), odd, async (name, value) => {
      const { events, errors } = await load(JSON.stringify([{ ...good, [name]: value }, good, good]));
      expect(events.length).toBeGreaterThanOrEqual(2);
      expect(events.length + errors.length).toBe(3);
    }),
    { seed: 1, numRuns: 200 },
  );
});
