import { METHODS, type Method } from '../quality/methods.ts';
import { country, letter, type Outline } from '../quality/outlines.ts';
import { evenSample, randomSample, type Sample } from '../quality/samples.ts';
import { scorer, type Score } from '../quality/scores.ts';
import { mean, type Benchmark, type Figure } from './harness.ts';

const SIMPLE_LETTERS = ['C', 'F', 'G', 'S'];
/** The spacing and the number of samples in Duckham's experiment. */
const [SPACING, EVEN_SAMPLES] = [18, 20];
const [POINTS, RANDOM_SAMPLES] = [1000, 5];

function meanOf(scores: Score[]): Score {
  return { f1: mean(scores.map(({ f1 }) => f1)), l2: mean(scores.map(({ l2 }) => l2)) };
}

/** Over all the samples of one shape, at the one value of the parameter that has the least mean error. */
function bestScore(method: Method, samples: Sample[]): Score {
  const scores = samples.map((sample) => method(sample).map(scorer(sample.truth)));
  return scores[0].map((_, value) => meanOf(scores.map((row) => row[value]))).sort((a, b) => a.l2 - b.l2)[0];
}

const seeds = (count: number): number[] => Array.from({ length: count }, (_, i) => i + 1);

function duckhamFigure(): Figure {
  const rows = SIMPLE_LETTERS.map((character) => {
    const outline = letter(character);
    const samples = seeds(EVEN_SAMPLES).map((seed) => evenSample(outline, SPACING, seed));
    return { character, points: samples[0].inside.length, ...bestScore(METHODS.chi, samples) };
  });
  return {
    name: 'quality: chi on letters with points along the boundary, as in Duckham’s experiment',
    value: Math.max(...rows.map(({ l2 }) => l2)),
    unit: 'L² error at the best ratio, for the worst letter',
    atMost: 0.03,
    detail: `${rows.map(({ character, points, l2 }) => `${character} ${l2.toFixed(4)} (${points} points)`).join(', ')}; means of ${EVEN_SAMPLES} samples`,
  };
}

function groupFigure(title: string, outlines: Outline[]): Figure {
  const shapes = outlines.map((outline) => seeds(RANDOM_SAMPLES).map((seed) => randomSample(outline, POINTS, seed)));
  const rows = Object.entries<Method>(METHODS).map(([name, method]) => {
    return { name, ...meanOf(shapes.map((samples) => bestScore(method, samples))) };
  });
  const [best] = rows.toSorted((a, b) => a.l2 - b.l2);
  return {
    name: `quality: ${title}, from ${POINTS} random points`,
    value: best.l2,
    unit: `L² error for the best, ${best.name}`,
    detail: rows.map(({ name, f1, l2 }) => `${name.padEnd(20)}F1 ${f1.toFixed(3)}  L² ${l2.toFixed(3)}`).join('\n  '),
  };
}

export const qualityBenchmark: Benchmark = () => [
  duckhamFigure(),
  groupFigure('the letters C, F, G and S', SIMPLE_LETTERS.map(letter)),
  groupFigure('A, B, Ö and %, with holes and islands', ['A', 'B', 'Ö', '%'].map(letter)),
  groupFigure(
    'the mainlands of France, Germany, Italy and Vietnam',
    ['France', 'Germany', 'Italy', 'Vietnam'].map((name) => country(name)),
  ),
  groupFigure(
    'South Africa, Italy, Japan and the Philippines, with holes and islands',
    ['South Africa', 'Italy', 'Japan', 'Philippines'].map((name) => country(name, 8)),
  ),
];
