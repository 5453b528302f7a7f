import type { Map as MapLibre } from 'maplibre-gl';
import type { Legend } from '../layers/kind.ts';

export interface Caption {
  title: string;
  subtitle: string;
  legends: Legend[];
}

const [MARGIN, HEAD, ROW, GAP, SWATCH] = [16, 60, 44, 28, 40];

type Pen = CanvasRenderingContext2D;

/** WebGL keeps a picture only until the browser has shown it, so it is copied as it is drawn. */
function copyOnNextRender(map: MapLibre, copy: (canvas: HTMLCanvasElement) => void): Promise<void> {
  return new Promise((resolve) => {
    void map.once('render', () => {
      copy(map.getCanvas());
      resolve();
    });
    map.triggerRepaint();
  });
}

function write(pen: Pen, text: string, x: number, y: number, font: string, color: string): number {
  const page = getComputedStyle(document.body);
  pen.font = `${font} ${page.fontFamily}`;
  pen.fillStyle = page.getPropertyValue(color);
  pen.fillText(text, x, y);
  return pen.measureText(text).width;
}

/** Returns its width. */
function drawLegend(pen: Pen, { title, marks = [], ramp = [] }: Legend, left: number, top: number): number {
  let x = left;
  for (const { color, label } of ramp) {
    const width = Math.max(SWATCH, 8 + write(pen, label, x, top + 38, '11px', '--muted'));
    pen.fillStyle = color;
    pen.fillRect(x, top + 18, width - 1, 8);
    x += width;
  }
  if (ramp.length > 0 && marks.length > 0) x += MARGIN;
  for (const { shape, color, label } of marks) {
    pen.fillStyle = pen.strokeStyle = color;
    pen.beginPath();
    if (shape === 'dot') pen.arc(x + 9, top + 26, 2.5, 0, 2 * Math.PI);
    else pen.rect(x, top + (shape === 'area' ? 21 : 26), 14, shape === 'area' ? 10 : 0.5);
    pen[shape === 'dot' ? 'fill' : 'stroke']();
    x += 30 + write(pen, label, x + 19, top + 30, '11px', '--muted');
  }
  return Math.max(x - left, write(pen, title, left, top + 12, '500 12px', '--ink'));
}

/** Lays the legends out in rows. Returns the height that they take. */
function drawLegends(pen: Pen, legends: Legend[], top: number, width: number): number {
  const scratch = document.createElement('canvas').getContext('2d') ?? pen;
  let [x, y] = [MARGIN, top];
  for (const legend of legends) {
    if (x > MARGIN && x + drawLegend(scratch, legend, 0, 0) > width - MARGIN) [x, y] = [MARGIN, y + ROW];
    x += drawLegend(pen, legend, x, y) + GAP;
  }
  return y + ROW - top;
}

/** The map with a title, its legend and its base map's credit, so that the picture explains itself. */
export async function pictureOf(map: MapLibre, { title, subtitle, legends }: Caption): Promise<Blob> {
  const { clientWidth: width, clientHeight: height, width: pixels } = map.getCanvas();
  const credit = map.getContainer().querySelector('.maplibregl-ctrl-attrib-inner')?.textContent ?? '';
  const canvas = document.createElement('canvas');
  const pen = canvas.getContext('2d');
  if (!pen) throw new Error('This browser cannot draw the picture');
  const foot = drawLegends(pen, legends, 0, width) + 2 * MARGIN;
  const scale = pixels / width;
  Object.assign(canvas, { width: pixels, height: Math.round(scale * (HEAD + height + foot)) });
  pen.scale(scale, scale);
  pen.fillStyle = getComputedStyle(document.body).backgroundColor;
  pen.fillRect(0, 0, width, HEAD + height + foot);
  await copyOnNextRender(map, (drawn) => pen.drawImage(drawn, 0, HEAD, width, height));
  write(pen, title, MARGIN, 26, '600 16px', '--ink');
  write(pen, subtitle, MARGIN, 46, '12px', '--muted');
  drawLegends(pen, legends, HEAD + height + MARGIN / 2, width);
  write(pen, credit, MARGIN, HEAD + height + foot - 8, '10px', '--muted');
  const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
  if (!blob) throw new Error('The picture is too large for this browser');
  return blob;
}
