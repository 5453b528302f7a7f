import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { parseDefinition } from '../../../protocol/schemas/definition.ts';
import { addDatasetFlags, definitionFromOptions } from '../../../server/cli/dataset-flags.ts';
import { inspectCommand } from '../../../server/cli/inspect.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { load } from './support.ts';

const EXPORT = `Trips
Breite;Länge;Datum;Uhrzeit;Preis;PLZ;Ort
47,5;8,25;13.05.2024;14:05;1.234,5;01067;Bern
47,6;8,35;01.06.2024;09:00;offen;80331;NA
;;02.06.2024;09:00;3;80331;Chur
47,7;8,45;31.06.2024;09:00;4;80331;Chur
47,8;8,55;03.06.2024;09:00;5;80331;Chur
`;

function saved(text: string) {
  const file = join(temporaryDirectory(), 'file');
  writeFileSync(file, text);
  return file;
}

async function inspect(text: string, ...flags: string[]) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  await inspectCommand().parseAsync([saved(text), ...flags], { from: 'user' });
  return JSON.parse(String(write.mock.lastCall?.[0]));
}

describe('inspect', () => {
  test('prints the definition, the reasons, the counts and the rejected rows', async () => {
    expect(await inspect(EXPORT, '--time-zone', 'Europe/Zurich')).toMatchObject({
      definition: { lon: 'Länge', lat: 'Breite', time: ['Datum', 'Uhrzeit'], timeFormat: 'd.M.yyyy', decimalMark: ',' },
      notes: expect.arrayContaining(['Dates have the day first, as "13.05.2024" shows.']),
      warnings: [expect.stringContaining('"offen"')],
      accepted: 3,
      rejected: 2,
      rejectedByCode: { missing_position: 1, bad_time: 1 },
      errors: [{ row: 3 }, { row: 4 }],
      strayValues: { Preis: 1 },
      timeRange: { from: '2024-05-13T12:05:00.000Z', to: '2024-06-03T07:00:00.000Z' },
    });
  });

  test.each([
    EXPORT,
    'lon,lon_dir,lat,time (CET)\n122.25,W,47.5,2024-05-13 10:00\n',
    'id,location,ts\n1,"(47.5, -122.25)",1715609100\n',
    'easting,northing,date\n2683000.25,1248000.5,20240513\n',
    'lon,lat,time\n1,2,1715609100\n1,2,1715609100000\n',
    '{"type":"Feature","id":7,"geometry":{"type":"Point","coordinates":[200,2,3]},"properties":{"a":{"b":1}}}',
  ])('its definition can be given back, with the same events: %#', async (text) => {
    const { definition } = await inspect(text);
    const again = await load(text, parseDefinition(definition));
    expect(again.events).toEqual((await load(text)).events);
    expect(again.definition).toEqual(definition);
  });

  test('prints the choices where it needs a setting', async () => {
    const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    await expect(inspect('lon,lat,date\n1,2,01/02/2024\n')).rejects.toMatchObject({ code: 'needs_setting' });
    const { error } = JSON.parse(String(write.mock.lastCall?.[0]));
    expect(await inspect('lon,lat,date\n1,2,01/02/2024\n', ...error.choices[0].flags)).toMatchObject({
      timeRange: { from: new Date(error.choices[0].time.from).toISOString() },
    });
  });

  test('lists the first 100 rejected rows, and counts all', async () => {
    const { errors, rejected } = await inspect(`lon,lat\n1,2\n${'1,x\n'.repeat(150)}`);
    expect([errors.length, rejected]).toEqual([100, 150]);
  });

  test.each([
    ['', 'has no rows'],
    ['lon,lat\n', 'has no rows'],
    ['lon,lat,a\n1,2\n', 'in row 1, the header has 3 columns'],
  ])('of %j says why there is nothing', async (text, cause) => {
    await expect(inspect(text)).rejects.toThrow(cause);
  });
});

describe('flags', () => {
  const definitionOf = (...flags: string[]) =>
    definitionFromOptions(addDatasetFlags(new Command()).parse(flags, { from: 'user' }).opts());

  test('become a definition, and override --dataset', () => {
    const flags = '--lon b --time d,t --center -95,37 --fields gps:hdop:number,st:string --null-island --retention 30d';
    expect(definitionOf('--dataset', `@${saved('\ufeff{"lon":"a","lat":"c"}')}`, ...flags.split(' '))).toEqual({
      ...{ lon: 'b', lat: 'c', time: ['d', 't'], center: [-95, 37], nullIsland: true, retention: { age: '30d' } },
      fields: { 'gps:hdop': 'number', st: 'string' },
    });
    expect(definitionOf('--time', 'null')).toEqual({ time: null });
  });

  test.each([
    ['--dataset', '{', '--dataset'],
    ['--center', 'here', 'center'],
    ['--time-unit', 'sec', 'timeUnit'],
    ['--fields', 'mag', 'fields.mag'],
  ])('%s %s is refused', (flag, value, named) => {
    expect(() => definitionOf(flag, value)).toThrow(named);
  });
});
