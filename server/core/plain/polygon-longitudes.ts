import type { Position } from 'geojson';
import { wrapLongitude } from '../../../protocol/projection.ts';
import { boundsOf } from '../polygons/boxes.ts';
import type { Rings } from '../polygons/flaws.ts';

/** How many turns of the globe to add to each longitude of an open ring. None if that would not close it. */
function turnsAlong(ring: readonly Position[]): number[] | undefined {
  const isOnFrame = (i: number): boolean => Math.abs(ring[(i + ring.length) % ring.length][0]) === 180;
  const turns = [0];
  for (let i = 0; i < ring.length; i++) {
    const step = ring[(i + 1) % ring.length][0] - ring[i][0];
    // An edge from one side of the world's frame to the other, as along a pole, runs the long way.
    const isAlongFrame = isOnFrame(i) && isOnFrame(i + 1) && (isOnFrame(i - 1) || isOnFrame(i + 2));
    turns.push(turns[i] - (Math.abs(step) > 180 && !isAlongFrame ? Math.sign(step) : 0));
  }
  return turns.pop() === 0 ? turns : undefined;
}

/** A geometry's polygons with longitudes that run on past 180°, so that no edge jumps, and the way back. */
export class Unwrapped {
  readonly polygons: Rings[];
  /** By polygon, whether a ring crosses 180° an odd number of times. Such a ring is taken as it is written. */
  readonly isRoundPole: boolean[];
  private readonly written = new Map<Position, Position>();
  private readonly crosses: boolean;

  constructor(polygons: Rings[]) {
    const turns = polygons.map((rings) => rings.map(turnsAlong));
    this.isRoundPole = turns.map((rings) => rings.includes(undefined));
    const crossing = turns.findIndex((rings) => rings.some((ring) => ring?.some((turn) => turn !== 0)));
    this.crosses = crossing >= 0;
    this.polygons = polygons;
    if (!this.crosses) return;
    const middleOf = (ring: Position[], along: number[] | undefined): number => {
      const [west, , east] = boundsOf(ring.map(([lon, lat], i) => [lon + 360 * (along?.[i] ?? 0), lat]));
      return (west + east) / 2;
    };
    // Each shell goes to the turn of the globe nearest the one that crosses, and each hole to that nearest its shell.
    const anchor = middleOf(polygons[crossing][0], turns[crossing][0]);
    this.polygons = polygons.map((rings, polygon) => {
      let near = anchor;
      return rings.map((ring, index) => {
        const along = turns[polygon][index];
        const middle = middleOf(ring, along);
        const whole = Math.round((near - middle) / 360);
        if (index === 0) near = middle + 360 * whole;
        return ring.map((position, i) => this.shifted(position, whole + (along?.[i] ?? 0)));
      });
    });
  }

  /** A position as it was written. A new one is put within ±180°. */
  restore(position: Position): Position {
    if (!this.crosses) return position;
    return this.written.get(position) ?? [wrapLongitude(position[0]), position[1]];
  }

  private shifted(position: Position, turns: number): Position {
    const shifted = [position[0] + 360 * turns, position[1]];
    this.written.set(shifted, position);
    return shifted;
  }
}
