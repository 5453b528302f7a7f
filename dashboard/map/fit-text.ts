export interface FittedText {
  text: string;
  /** In pixels. */
  fontSize: number;
  width: number;
}

const FONT_SIZES = [12, 11, 10];
/** No box holds more. */
const MOST_UNITS = 200;
const letters = new Intl.Segmenter();

/** The text as large as fits, or else at its smallest and cut short between two letters. */
export function fitText(whole: string, room: number, measure: (text: string, fontSize: number) => number): FittedText {
  const line = whole.replace(/\s+/g, ' ').trim().slice(0, MOST_UNITS);
  const fitted = (text: string, fontSize: number): FittedText => ({ text, fontSize, width: measure(text, fontSize) });
  const fitting = FONT_SIZES.find((size) => measure(line, size) <= room);
  if (fitting !== undefined) return fitted(line, fitting);
  const least = FONT_SIZES[FONT_SIZES.length - 1];
  let kept = '';
  for (const { index } of letters.segment(line)) {
    const cut = `${line.slice(0, index).trimEnd()}…`;
    if (measure(cut, least) > room) break;
    kept = cut;
  }
  return fitted(kept, least);
}
