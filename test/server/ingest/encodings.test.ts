import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { decodeText } from '../../../server/ingest/formats/text.ts';
import { parseRecord } from '../../../server/ingest/read.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { load, recordsOf } from './support.ts';

const table = (names: string[]) => `lon,lat,name\n${names.map((name) => `1.5,2.5,${name}`).join('\n')}`;
const namesIn = async (...input: Parameters<typeof recordsOf>) =>
  (await recordsOf(...input)).map((record) => (typeof record === 'string' ? record : record.name));
const PLAIN = Array<string>(20_000).fill('plain');

describe('with no setting', () => {
  test('valid UTF-8 is never misread', () => {
    const starts = fc.constantFrom('', 'BM', 'ID3', '\x1e', '# coding: latin-1\n', '<meta charset="windows-1252">');
    const texts = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: 'grapheme', maxLength: 3 }));
    fc.assert(
      fc.property(starts, texts, (start, rest) => {
        const text = `${start}a,${rest}`.replace(/[\0\r]/g, '');
        expect(decodeText(Buffer.from(text))).toBe(text);
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  test('each letter of Windows-1252 is read, alone or at the very end', () => {
    for (const letter of iconv.decode(Buffer.from(Array.from({ length: 128 }, (_, i) => 128 + i)), 'cp1252')) {
      if (/[\x80-\x9f\ufffd]/.test(letter)) continue;
      for (const text of [`BMI,a\n${letter}`, `a\nx${letter}x\n\x1a`]) {
        expect(decodeText(iconv.encode(text, 'cp1252'))).toBe(text);
      }
    }
  });

  test('Windows-1252 in which some pairs of bytes are also UTF-8 is read as a whole', async () => {
    const names = ['CAFÉ®', 'RENÉ’S', ...PLAIN, 'Zürich'];
    expect(await namesIn(iconv.encode(table(names), 'cp1252'))).toEqual(names);
  });

  test.each(['utf-8', 'cp1252', 'utf-16le', 'utf-16be', 'utf-16', 'utf-32'])(
    'a first accent may come late in %s',
    async (encoding) => {
      const names = [...PLAIN, 'Besançon'];
      const bytes = iconv.encode(table(names), encoding);
      expect(await namesIn(bytes, {}, 1001)).toEqual(names);
      expect(await namesIn(gzipSync(bytes))).toEqual(names);
    },
  );

  test('UTF-16 may be short, and in any script', async () => {
    for (const encoding of ['utf-16le', 'utf-16be']) {
      expect(await recordsOf(iconv.encode('\ufeff经度,纬度\n1,2', encoding))).toEqual([{ 经度: '1', 纬度: '2' }]);
      expect(await namesIn(iconv.encode(table(['Москва', '😀']), encoding))).toEqual(['Москва', '😀']);
    }
  });

  test('taking text as Windows-1252 is a guess, and says so', async () => {
    const guess = expect.stringMatching(/read as Windows-1252.*--encoding/);
    expect((await load(iconv.encode(table(['Казань']), 'cp1251'))).warnings).toContainEqual(guess);
    expect((await load(iconv.encode(table(['Zürich']), 'cp1252'))).notes).toContainEqual(guess);
    const withStrayByte = Buffer.concat([Buffer.from(table(['Zürich', 'a'])), Buffer.of(0xe9)]);
    expect((await load(withStrayByte)).warnings).toContainEqual(guess);
    expect((await load(table(['Казань']))).warnings).not.toContainEqual(guess);
  });

  test('a record is read as a file is, and one that is no text costs only itself', () => {
    for (const encoding of ['utf-8', 'cp1252', 'utf-16']) {
      expect(parseRecord(iconv.encode('{"name":"Zürich"}', encoding), DEFAULT_LIMITS)).toEqual({ name: 'Zürich' });
    }
    expect(parseRecord(Buffer.from('\xef\xbb\xbf{"a":"\xff"}', 'latin1'), DEFAULT_LIMITS)).toMatchObject({
      code: 'bad_row',
    });
  });
});

describe('a named encoding', () => {
  test.each([
    ['windows-1251', 'Казань'],
    ['shift_jis', '東京'],
    ['utf-16', '東京'],
    ['ISO-8859-2', 'Łódź'],
  ])('%s comes from the definition, or from the charset before it', async (encoding, name) => {
    const bytes = iconv.encode(table([name]), encoding);
    expect(await namesIn(bytes, { given: { encoding } })).toEqual([name]);
    const contentType = `text/csv; charset="${encoding}"`;
    expect(await namesIn(bytes, { contentType, given: { encoding: 'utf-8' } })).toEqual([name]);
  });

  test('does not apply to JSON that is posted to a stream', async () => {
    const options = { given: { encoding: 'cp1251' }, contentType: 'application/json', origin: 'stream' } as const;
    expect(await namesIn('{"name":"Казань"}', options)).toEqual(['Казань']);
  });

  test('is refused if it is unknown, or if the bytes are not in it', async () => {
    const bytes = iconv.encode(table(['Zürich']), 'cp1252');
    for (const encoding of ['klingon', 'base64']) {
      await expect(recordsOf(bytes, { given: { encoding } })).rejects.toThrow(/--encoding.*no known encoding/);
    }
    await expect(recordsOf(bytes, { contentType: 'text/csv;charset=utf-8' })).rejects.toMatchObject({
      code: 'bad_file',
      message: expect.stringMatching(/not all valid utf-8.*Z\ufffdrich.*charset of the Content-Type/),
    });
  });
});
