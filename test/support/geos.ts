import initGeos from 'geos-wasm';

const geos = await initGeos();
const reader = geos.GEOSGeoJSONReader_create();

interface Shaped {
  id?: string | number;
  properties?: { kind?: string } | null;
  geometry: { type: string; coordinates: unknown };
}

function withGeometry<Output>(geometry: object, use: (pointer: number) => Output): Output {
  const text = JSON.stringify(geometry);
  const textPointer = geos.Module._malloc(text.length + 1);
  geos.Module.stringToUTF8(text, textPointer, text.length + 1);
  const pointer = geos.GEOSGeoJSONReader_readGeometry(reader, textPointer);
  geos.Module._free(textPointer);
  if (!pointer) throw new Error(`GEOS cannot read ${text.slice(0, 200)}`);
  try {
    return use(pointer);
  } finally {
    geos.GEOSGeom_destroy(pointer);
  }
}

function reasonAgainst(geometry: object): string | undefined {
  return withGeometry(geometry, (pointer) => {
    if (geos.GEOSisValid(pointer) === 1) return undefined;
    const reason = geos.GEOSisValidReason(pointer);
    return typeof reason === 'string' ? reason : geos.Module.UTF8ToString(reason);
  });
}

function isCounterClockwise(ring: number[][]): boolean {
  const answer = geos.Module._malloc(1);
  withGeometry({ type: 'LineString', coordinates: ring }, (pointer) =>
    geos.GEOSCoordSeq_isCCW(geos.GEOSGeom_getCoordSeq(pointer), answer),
  );
  const value = geos.Module.getValue(answer, 'i8');
  geos.Module._free(answer);
  return value === 1;
}

/** A feature's polygons, each a list of rings. None for points and lines. */
export function polygonsOf({ geometry: { type, coordinates } }: Shaped): number[][][][] {
  return (type === 'Polygon' ? [coordinates] : type === 'MultiPolygon' ? coordinates : []) as number[][][][];
}

/**
 * Why a FeatureCollection is not valid, or undefined if it is. Each geometry must be valid by GEOS and follow the
 * right-hand rule, ids must differ, and regions may touch each other only at points.
 */
export function invalidity({ features }: { features: readonly Shaped[] }): string | undefined {
  if (new Set(features.map(({ id }) => id)).size < features.length) return 'two features share an id';
  for (const feature of features) {
    const reason = reasonAgainst(feature.geometry);
    if (reason) return `${feature.id}: ${reason}`;
    const isWound = polygonsOf(feature).every((rings) =>
      rings.every((ring, i) => isCounterClockwise(ring) === (i === 0)),
    );
    if (!isWound) return `${feature.id}: a ring breaks the right-hand rule`;
  }
  const regions = features.filter(({ properties }) => properties?.kind === 'region');
  const reason = reasonAgainst({ type: 'MultiPolygon', coordinates: regions.flatMap(polygonsOf) });
  return reason && `between regions: ${reason}`;
}
