const LONGEST_QUOTE = 80;

/** A user's text, safe to put in a message: escaped, and cut short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    above = row;
  }
  return above[b.length];
}

/** `unknown field "prise"; the nearest is "price"` */
export function unknownName(kind: string, name: string, valid: Iterable<string>): string {
  const comparable = (text: string): string => text.slice(0, LONGEST_QUOTE).toLowerCase();
  let nearest: string | undefined;
  let least = Infinity;
  for (const candidate of valid) {
    const distance = editDistance(comparable(name), comparable(candidate));
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  return `unknown ${kind} ${quote(name)}; ${nearest === undefined ? 'there are none' : `the nearest is ${quote(nearest)}`}`;
}
