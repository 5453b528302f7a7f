/** In English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. */
const MONTHS = [
  'january januar janner janvier enero gennaio janeiro januari',
  'february februar fevrier febrero febbraio fevereiro februari',
  'march marz maerz mrz mars marzo marco maart mrt',
  'april avril abril aprile',
  'may mai mayo maggio maio mei',
  'june juni juin junio giugno junho',
  'july juli juillet julio luglio julho',
  'august aout agosto augustus',
  'september septembre septiembre settembre setembro',
  'october oktober octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'december dezember decembre diciembre dicembre dezembro',
];

/** By every name and its first three or more letters; NaN for letters that start two months, such as `jui`. */
const BY_START = new Map<string, number>();
MONTHS.forEach((names, index) => {
  for (const name of names.split(' ')) {
    for (let length = 3; length <= name.length; length++) {
      const start = name.slice(0, length);
      BY_START.set(start, (BY_START.get(start) ?? index + 1) === index + 1 ? index + 1 : NaN);
    }
  }
});

/** 1 to 12, or NaN. */
export function monthNumber(name: string): number {
  const lower = name.toLowerCase();
  return BY_START.get(lower) ?? BY_START.get(lower.normalize('NFD').replace(/\p{M}/gu, '')) ?? NaN;
}
