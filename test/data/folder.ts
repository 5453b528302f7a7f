import { resolve } from 'node:path';

export function dataFile(name: string) {
  const folder = process.env.HULLSTREAM_DATA;
  if (!folder) throw new Error('Set HULLSTREAM_DATA to the folder that holds the real data.');
  return resolve(folder, name);
}
