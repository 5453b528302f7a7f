import type { ExpressionSpecification, Map as MapLibre } from 'maplibre-gl';
import { briefText } from '../format/values.ts';
import { fitText } from './fit-text.ts';
import type { Pair } from './mercator.ts';
import type { Stage } from './stage.ts';

// Text on the map is drawn here into small pictures, in the page's font. So it is known to fit its box, and needs no
// glyphs of a style or of another host. A picture's name says all that is in it.

export interface BadgeStyle {
  /** What it must stay inside, in pixels. */
  box: Pair;
  fill: string;
  rim: string;
  ink: string;
  isRound?: boolean;
  /** Whether its text is a number, to be written briefly. */
  isNumber?: boolean;
}

const PREFIX = 'badge:';
const [GAP, PADDING, HEIGHT, DOT] = [2, 5, 20, 10];
/** A live stream brings ever new texts. */
const MOST_KEPT = 4000;

export const badgeImage = (style: BadgeStyle, text: ExpressionSpecification | string): ExpressionSpecification => [
  'concat',
  `${PREFIX}${JSON.stringify(style)}\n`,
  text,
];

function drawBadge(pen: CanvasRenderingContext2D, style: BadgeStyle, given: string, ratio: number): ImageData {
  const { fontFamily } = getComputedStyle(document.body);
  const [mostWidth, mostHeight] = style.box.map((side) => Math.max(2, side - GAP));
  const padding = mostWidth < 2 * HEIGHT ? PADDING / 2 : PADDING;
  const measure = (text: string, size: number): number => {
    pen.font = `600 ${size}px ${fontFamily}`;
    return pen.measureText(text).width;
  };
  const wanted = style.isNumber && given !== '' ? briefText(Number(given)) : given;
  const { text, fontSize, width: textWidth } = fitText(wanted, mostWidth - 2 * padding, measure);
  const width = Math.min(mostWidth, text === '' ? DOT : 2 * Math.ceil(Math.max(HEIGHT, textWidth + 2 * padding) / 2));
  const height = Math.min(mostHeight, style.isRound || text === '' ? width : HEIGHT);

  Object.assign(pen.canvas, { width: width * ratio, height: height * ratio });
  pen.scale(ratio, ratio);
  pen.roundRect(0.5, 0.5, width - 1, height - 1, style.isRound ? width : 5);
  Object.assign(pen, { fillStyle: style.fill, strokeStyle: style.rim, textAlign: 'center' });
  pen.fill();
  pen.stroke();
  pen.fillStyle = style.ink;
  measure(text, fontSize);
  pen.fillText(text, width / 2, height / 2 + 0.36 * fontSize);
  return pen.getImageData(0, 0, pen.canvas.width, pen.canvas.height);
}

/** The map asks again for any that it still needs. */
function forgetOldest(map: MapLibre, names: string[]): void {
  if (names.length > MOST_KEPT) for (const name of names.splice(0, names.length - MOST_KEPT / 2)) map.removeImage(name);
}

/** Draws each badge when the map first asks for it. Returns the way to stop. */
export function supplyBadges({ map }: Stage): () => void {
  const pen = document.createElement('canvas').getContext('2d', { willReadFrequently: true });
  const pixelRatio = Math.max(2, Math.ceil(devicePixelRatio));
  const names: string[] = [];
  map.setMissingStyleImageResolver((name) => {
    if (!pen || !name.startsWith(PREFIX) || map.hasImage(name)) return;
    const end = name.indexOf('\n');
    const style = JSON.parse(name.slice(PREFIX.length, end)) as BadgeStyle;
    map.addImage(name, drawBadge(pen, style, name.slice(end + 1), pixelRatio), { pixelRatio });
    names.push(name);
  });
  const listener = map.on('idle', () => forgetOldest(map, names));
  return () => listener.unsubscribe();
}
