import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { nameFor, piecesOf } from '../../dashboard/upload/pieces.ts';

async function cut(contents, name, size) {
  const pieces = [];
  for await (const { body } of piecesOf(new File([contents], name), size)) pieces.push(await body.text());
  return pieces;
}

const cells = ['plain', '"two\nlines"', '5" hail', '"said ""so"",\nthen left"', 'größer', '""'];
const csv = `n,note\r\n${Array.from({ length: 60 }, (_, i) => `${i},${cells[i % cells.length]}\r\n`).join('')}`;
const rowsOf = (text) => parse(text, { columns: true, relax_quotes: true });

test('the pieces of a CSV file hold its rows, wherever the cuts fall', async () => {
  for (let size = 45; size < 120; size += 3) {
    const pieces = await cut(size % 2 ? csv : gzipSync(csv), size % 2 ? 'a.csv' : 'a.csv.gz', size);
    expect(pieces.length).toBeGreaterThan(5);
    expect(pieces.flatMap(rowsOf)).toEqual(rowsOf(csv));
  }
});

test('NDJSON is cut between lines, and what cannot be cut goes whole', async () => {
  const lines = '{"a":"\\""}\n'.repeat(5);
  expect(await cut(lines, 'a.ndjson', 25)).toEqual([lines.slice(0, 22), lines.slice(22, 44), lines.slice(44)]);
  expect(await cut(lines, 'a.geojson', 25)).toEqual([lines]);
  expect(await cut('["a"]\n[1]\n[2]\n', 'a.ndjson', 8)).toHaveLength(1);
  expect(await cut(lines, 'a.ndjson', 4)).toEqual([lines]);
});

test('a file name becomes a data set name', () => {
  expect(['Café sales (2).csv.gz', 'v1.2.json', '地震.csv'].map(nameFor)).toEqual(['Cafe-sales-2', 'v1-2', 'dataset']);
});
