import { clamp } from '../format/numbers.ts';

export type Pair = [number, number];

export const RADIANS = Math.PI / 180;

/** Where the map ends. */
export const MOST_LATITUDE = 85;

export const mercatorDegrees = (lat: number): number =>
  Math.asinh(Math.tan(clamp(lat, -MOST_LATITUDE, MOST_LATITUDE) * RADIANS)) / RADIANS;

export const nearLongitude = (lon: number, other: number): number => lon + 360 * Math.round((other - lon) / 360);

/** The latitude that the map draws so many degrees of longitude above the equator. */
export const latitudeAt = (height: number): number => Math.atan(Math.sinh(height * RADIANS)) / RADIANS;
