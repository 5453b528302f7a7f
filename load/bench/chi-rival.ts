import initGeos from 'geos-wasm';
import type { Depth } from '../../server/core/geometry/chi/lengths.ts';

type Positions = readonly (readonly number[])[];

/** GEOS's concave hull without holes: its closed ring, and the time of that one call, with no reading or writing. */
export type GeosHull = (points: Positions, depth: Depth) => { ring: number[][]; milliseconds: number };

export async function loadGeosHull(): Promise<GeosHull> {
  const geos = await initGeos();
  return (points, depth) => {
    const text = `MULTIPOINT (${points.map(([x, y]) => `(${x} ${y})`).join()})`;
    const buffer = geos.Module._malloc(text.length + 1);
    geos.Module.stringToUTF8(text, buffer, text.length + 1);
    const reader = geos.GEOSWKTReader_create();
    const input = geos.GEOSWKTReader_read(reader, buffer);

    const start = performance.now();
    const hull =
      'ratio' in depth
        ? geos.GEOSConcaveHull(input, depth.ratio, 0)
        : geos.GEOSConcaveHullByLength(input, depth.length, 0);
    const milliseconds = performance.now() - start;
    if (!hull) throw new Error(`GEOS found no concave hull of ${points.length} points`);

    const sequence = geos.GEOSGeom_getCoordSeq(geos.GEOSGetExteriorRing(hull));
    const answer = geos.Module._malloc(16);
    geos.GEOSCoordSeq_getSize(sequence, answer);
    const ring = Array.from({ length: geos.Module.getValue(answer, 'i32') }, (_, i) => {
      geos.GEOSCoordSeq_getXY(sequence, i, answer, answer + 8);
      return [geos.Module.getValue(answer, 'double'), geos.Module.getValue(answer + 8, 'double')];
    });
    for (const geometry of [input, hull]) geos.GEOSGeom_destroy(geometry);
    for (const memory of [buffer, answer]) geos.Module._free(memory);
    geos.GEOSWKTReader_destroy(reader);
    return { ring, milliseconds };
  };
}
