import { scaleLinear } from 'd3-scale';
import type { Theme } from '../state/preferences.ts';
import type { Look } from './kind.ts';

/** After Okabe and Ito, whose hues colour-blind readers can tell apart; lighter on a dark map. */
const HUES = {
  vermilion: { light: '#d55e00', dark: '#ff9a4d' },
  purple: { light: '#a8447f', dark: '#e79bc7' },
  green: { light: '#00805d', dark: '#3fd1a5' },
  blue: { light: '#0b5fa5', dark: '#6cbcf5' },
  ink: { light: '#2b3645', dark: '#e6ebf1' },
};

export type Hue = keyof typeof HUES;

/** Each hue at its furthest from the map's lightness. Black or white mixed in would make it muddy. */
const STRONGEST: typeof HUES = {
  vermilion: { light: '#7f1400', dark: '#fff0b3' },
  purple: { light: '#4d0b4f', dark: '#ffeaf7' },
  green: { light: '#003a3d', dark: '#dcffd9' },
  blue: { light: '#081f5c', dark: '#e0f6ff' },
  ink: { light: '#000000', dark: '#ffffff' },
};

/** Each runs steadily away from the map's own lightness, so its order can be read without its hue. */
const RAMPS = [
  { light: ['#cfe4f7', '#8bbde3', '#3a86c6', '#0b3a78'], dark: ['#1f3b58', '#24649f', '#54a6e3', '#d3eeff'] },
  { light: ['#e6dff1', '#b5a3d6', '#7f5fb3', '#41197a'], dark: ['#392f58', '#644ba0', '#a68be0', '#ece0ff'] },
];

/** A warm ramp, so that heat is not taken for density. */
const HEAT = {
  light: ['#fdeec4', '#fbc46c', '#ef8336', '#c73e2b', '#751243'],
  dark: ['#3d2545', '#7d2a58', '#cb4a47', '#f59b3d', '#fdf0b0'],
};

/** For labels, from the lightest weights to the greatest. */
export const BADGES = {
  light: [
    { fill: '#e9f6f1', rim: '#6aa995', ink: '#17212e' },
    { fill: '#92d8c0', rim: '#00805d', ink: '#06231b' },
    { fill: '#00604a', rim: '#ffffff', ink: '#ffffff' },
  ],
  dark: [
    { fill: '#1a302d', rim: '#3f7769', ink: '#d5e5e0' },
    { fill: '#12705a', rim: '#3fd1a5', ink: '#ffffff' },
    { fill: '#93f2d0', rim: '#10151c', ink: '#06231b' },
  ],
};

export const HALO = { light: '#ffffff', dark: '#10151c' };

export function colorOf(hues: readonly Hue[], { theme, variant }: Pick<Look, 'theme' | 'variant'>): string {
  return HUES[hues[variant % hues.length]][theme];
}

function spread(classes: number, stops: string[]): string[] {
  const color = scaleLinear<string>(
    stops.map((_, i) => i / (stops.length - 1)),
    stops,
  );
  return Array.from({ length: classes }, (_, i) => color(classes === 1 ? 0.6 : i / (classes - 1)));
}

export const rampOf = (classes: number, { theme, variant }: Look): string[] =>
  spread(classes, RAMPS[variant % RAMPS.length][theme]);

export const heatRampOf = (classes: number, theme: Theme): string[] => spread(classes, HEAT[theme]);

/** Shades of a layer's colour for nested shapes, from the innermost, which stands out most, to the outermost. */
export function shadesOf(hues: readonly Hue[], count: number, look: Pick<Look, 'theme' | 'variant'>): string[] {
  const strongest = STRONGEST[hues[look.variant % hues.length]][look.theme];
  const shade = scaleLinear([-1, 0, 1], [strongest, colorOf(hues, look), HALO[look.theme]]);
  const [first, last] = count < 3 ? [-0.5, 0.45] : [-1, 0.6];
  return Array.from({ length: count }, (_, i) => shade(count === 1 ? 0 : first + ((last - first) * i) / (count - 1)));
}
