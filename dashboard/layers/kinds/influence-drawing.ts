import { badgeImage } from '../../map/badges.ts';
import { only } from '../../map/sources.ts';
import type { Drawing, Look } from '../kind.ts';
import { colorOf, HALO } from '../palette.ts';

export const inkOf = (look: Pick<Look, 'theme'>): string => colorOf(['ink'], { ...look, variant: 0 });
export const blueOf = (look: Pick<Look, 'theme'>): string => colorOf(['blue'], { ...look, variant: 0 });

export function drawInfluence(look: Look): Drawing[] {
  const [ink, blue, halo] = [inkOf(look), blueOf(look), HALO[look.theme]];
  const dot = (color: string, radius: number, rim: number): Extract<Drawing, { type: 'circle' }>['paint'] => ({
    'circle-color': color,
    'circle-radius': radius,
    'circle-stroke-color': halo,
    'circle-stroke-width': rim,
  });
  const layout = { 'line-join': 'round' } as const;
  const pin = badgeImage({ box: [40, 40], fill: ink, rim: halo, ink: halo, isRound: true }, [
    'to-string',
    ['get', 'rank'],
  ]);
  return [
    {
      id: 'heat',
      aid: 'heat',
      type: 'raster',
      paint: { 'raster-opacity': 0.88, 'raster-fade-duration': 0, 'raster-resampling': 'nearest' },
    },
    { id: 'regions', type: 'fill', filter: only('region'), paint: { 'fill-color': ink, 'fill-opacity': 0.12 } },
    { id: 'rims', type: 'line', filter: only('region'), layout, paint: { 'line-color': halo, 'line-width': 3.5 } },
    { id: 'edges', type: 'line', filter: only('region'), layout, paint: { 'line-color': ink, 'line-width': 1.5 } },
    { id: 'clients', type: 'circle', filter: only('client'), paint: dot(blue, 2, 0.4) },
    { id: 'facilities', aid: 'facilities', type: 'circle', paint: dot(ink, 2.5, 1) },
    { id: 'place', aid: 'place', type: 'circle', paint: dot(blue, 6, 2.5) },
    {
      id: 'pins',
      aid: 'pins',
      type: 'symbol',
      // Peaks often lie close together. The better rank then shows, and the others do on zooming in.
      layout: { 'icon-image': pin, 'icon-anchor': 'bottom', 'icon-padding': 0, 'symbol-sort-key': ['get', 'rank'] },
    },
  ];
}
