import { expect, test } from 'vitest';
import { AtomSet } from '../../../protocol/atoms/set.ts';
import { applyToSheet, sheetTable } from '../../../protocol/atoms/sheets.ts';
import { decodeBody, encodeBody } from '../../../protocol/index.ts';
import { createRenderer } from '../../../protocol/render/index.ts';
import { Random } from '../../support/generators.ts';

const PLANE = { projection: 'planar', center: [0, 0], resolution: 1 } as const;
const byId = (features) => Object.fromEntries(features.map((feature) => [feature.id, feature]));

function drawSquare(atoms, sheet, size) {
  const plain = new AtomSet();
  const corners = [0, 0, size, 0, size, size, 0, size, 0, 0];
  for (let at = 0; at < 8; at += 2) plain.table('edges').put(...corners.slice(at, at + 4));
  plain.table('outliers').put(-size, size);
  applyToSheet(atoms, sheet, plain.commit());
}

test('sheets may overlap, and their features carry what the meta atom says', () => {
  const [atoms, renderer] = [new AtomSet(), createRenderer('alpha', PLANE)];
  drawSquare(atoms, 0, 10);
  drawSquare(atoms, 1, 10);
  sheetTable(atoms, 1, 'lines').put(1, 2, 3, 4);
  atoms.setMeta({ notes: { snap: 2 }, sheets: [{ radius: 5 }, { radius: 7 }] });
  renderer.apply(atoms.commit());
  expect(renderer.result()).toMatchObject({
    snap: 2,
    features: [
      { id: 'region:0,0,10,0', properties: { kind: 'region', area: 100, radius: 5 } },
      { id: 'outliers', properties: { radius: 5 }, geometry: { coordinates: [[-10, 10]] } },
      { id: 'region:0,0,10,0@1', properties: { kind: 'region', area: 100, radius: 7 } },
      { id: 'outliers@1', properties: { radius: 7 }, geometry: { coordinates: [[-10, 10]] } },
      { id: 'edges@1', properties: { kind: 'edges', radius: 7 }, geometry: { type: 'MultiLineString' } },
    ],
  });
});

test('through the wire, the changes add up to what a fresh renderer gives', () => {
  const random = new Random(1);
  const [atoms, copy, renderer] = [new AtomSet(), new AtomSet(), createRenderer('chi', PLANE)];
  const held = {};
  for (let step = 0; step < 300; step++) {
    atoms.clear();
    const sheets = [0, 1, 2].map(() => ({ ratio: random.int(0, 1) }));
    for (const sheet of sheets.keys()) if (random.chance(0.7)) drawSquare(atoms, sheet, random.int(1, 2));
    if (random.chance(0.7)) atoms.setMeta({ sheets });
    copy.apply(decodeBody(encodeBody({ type: 'chi', isSnapshot: false, delta: atoms.commit(), checksum: 0 })).delta);

    const { added, changed, removed } = renderer.apply(copy.commit());
    for (const feature of removed) {
      expect(feature).toBe(held[feature.id]);
      delete held[feature.id];
    }
    expect(added.filter(({ id }) => id in held)).toEqual([]);
    expect(changed.filter(({ id }) => !(id in held))).toEqual([]);
    Object.assign(held, byId(added), byId(changed));

    const fresh = createRenderer('chi', PLANE);
    fresh.apply(atoms.snapshot());
    expect(renderer.result()).toEqual(fresh.result());
    expect(held).toEqual(byId(fresh.result().features));
  }
});
