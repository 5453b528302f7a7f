import fc from 'fast-check';
import { expect, test } from 'vitest';
import { boxOf, sizeOf } from '../../dashboard/layers/kinds/label-size.ts';
import { fitText } from '../../dashboard/map/fit-text.ts';
import { pixelSpansOf } from '../../dashboard/map/ground.ts';
import { latitudeAt, mercatorDegrees } from '../../dashboard/map/mercator.ts';
import { createProjection } from '../../protocol/projection.ts';

const VIEW = [-125, 25, -65, 50];
const planeOf = (projection) => ({ projection, center: [-95, 37], resolution: 0.01 });
const surveyOf = (projection) => ({ pixelSpans: pixelSpansOf(planeOf(projection), VIEW), resolution: 0.01 });
const projection = fc.constantFrom('mercator', 'stereographic', 'planar');
const box = fc.tuple(fc.integer({ min: 24, max: 320 }), fc.integer({ min: 24, max: 47 }));

test('a size names the same box in pixels at whatever level it was written', () => {
  fc.assert(
    fc.property(projection, box, fc.integer({ min: -1, max: 22 }), (name, pixels, level) => {
      const size = sizeOf(pixels, undefined, level, surveyOf(name));
      const read = boxOf({ size }, surveyOf(name));
      expect(read.box).toEqual(pixels);
      expect(sizeOf(read.box, undefined, read.level, surveyOf(name))).toEqual(size);
      for (const side of [size].flat()) expect(side / 0.01).toSatisfy((steps) => steps > 99 && steps < 2 ** 31);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('a pixel at zoom 5 is a 16,384th of the parallel through the centre', () => {
  const parallel = 2 * Math.PI * 6_371_008.8 * Math.cos((37 * Math.PI) / 180);
  expect(sizeOf([32, 32], 'disc', 5, surveyOf('mercator')) / 32).toBeCloseTo(parallel / 16_384, 0);
});

test('boxes that overlap on the screen overlap on the plane, even one that lies askew', () => {
  const share = fc.double({ min: -0.98, max: 0.98, noNaN: true });
  const geographic = fc.constantFrom('mercator', 'stereographic');
  fc.assert(
    fc.property(geographic, box, fc.tuple(share, share, share, share), (name, pixels, [a, b, across, up]) => {
      const degrees = 360 / 512 / 2 ** 8;
      const [lon, lat] = [-95 + 30 * a, 37.5 + 12.5 * b];
      const other = [lon + across * pixels[0] * degrees, latitudeAt(mercatorDegrees(lat) + up * pixels[1] * degrees)];
      const [first, second] = [[lon, lat], other].map((at) => createProjection(planeOf(name)).project(...at));
      const [width, height = width] = [sizeOf(pixels, undefined, 8, surveyOf(name))].flat();
      expect(0.01 * Math.abs(first[0] - second[0])).toBeLessThan(width);
      expect(0.01 * Math.abs(first[1] - second[1])).toBeLessThan(height);
    }),
    { seed: 2, numRuns: 500 },
  );
});

test('text shrinks to fit, and is then cut between letters', () => {
  const measure = (text, size) => ([...new Intl.Segmenter().segment(text)].length * size) / 2;
  expect(fitText('Tulsa', 30, measure)).toEqual({ text: 'Tulsa', fontSize: 12, width: 30 });
  expect(fitText(' Tul\nsa ', 30, measure)).toEqual({ text: 'Tul sa', fontSize: 10, width: 30 });
  expect(fitText('Oklahoma City', 30, measure).text).toBe('Oklah…');
  expect(fitText('🇺🇸'.repeat(9), 15, measure).text).toBe('🇺🇸🇺🇸…');
  expect(fitText('Tulsa', 4, measure).text).toBe('');
});
