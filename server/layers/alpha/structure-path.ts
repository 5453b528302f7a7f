import { BoxDisc } from '../../geometry/alpha/box-disc.ts';
import { PIECE, type Pieces } from '../../geometry/alpha/pieces.ts';
import { snapTo } from '../../geometry/alpha/snap.ts';
import type { ShapeTables } from '../../geometry/alpha/tracer.ts';
import type { WindowStructure } from '../../geometry/alpha/windows.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import { inSlices } from '../../geometry/triangulation/slices.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import { Drawing, PIECES_PER_SLICE } from './drawing.ts';

/** Reading the cells round one event costs about as much as reading this many pieces of the whole shape. */
const PIECES_PER_EVENT = 32;
/** So few events are always followed one by one. */
const FEW = 8;

/** What a structure said of one selection. */
export interface Reading {
  readonly selection: Selection;
  readonly pieces: Pieces;
  /** The cells that `pieces` is all of, if it is not the whole shape. */
  readonly cells?: Set<number>;
}

/**
 * One view's answers from an α-structure. An event bears only on the discs that touch it, so whether it was crossed by a
 * slider, came late or was removed, the view reads those cells again and leaves the rest.
 */
export class StructurePath {
  private readonly structure: WindowStructure;
  private readonly snap: number;
  private readonly drawing: Drawing;
  private selection: Selection | undefined;
  /** The numbers of the pieces shown, by the cell of their disc's centre. */
  private shown = new Map<number, number[]>();
  /** By piece, the last draw that found it. */
  private foundIn = new Int32Array(0);
  private draws = 0;

  constructor(structure: WindowStructure, snap: number, tables: ShapeTables) {
    this.structure = structure;
    this.snap = snap;
    this.drawing = new Drawing(tables);
  }

  get bytes(): number {
    return this.drawing.bytes + this.foundIn.byteLength + 8 * this.drawing.size + 100 * this.shown.size;
  }

  suits(structure: WindowStructure, hasBridges: boolean): boolean {
    return structure === this.structure && this.drawing.suits(hasBridges);
  }

  /** The structure must hold the events of the selection's moment. */
  read(selection: Selection): Reading {
    const { structure, snap, drawing } = this;
    const changes = this.selection && selection.changesSince(this.selection, FEW + drawing.size / PIECES_PER_EVENT);
    if (!changes) return { selection, pieces: structure.shapeOf(selection, drawing.size) };
    const { x, y } = selection.store;
    const cells = new Set<number>();
    for (const rows of [changes.entered, changes.left]) {
      for (const row of rows)
        structure.grid.forCellsNear(snapTo(x[row], snap), snapTo(y[row], snap), (cell) => cells.add(cell));
    }
    return { selection, pieces: structure.shapeIn(selection, cells), cells };
  }

  *draw({ selection, pieces, cells }: Reading): Work {
    this.selection = selection;
    this.draws++;
    const before = [...(cells ?? this.shown.keys())].map((cell) => this.shown.get(cell) ?? []);
    if (cells) for (const cell of cells) this.shown.delete(cell);
    else this.shown = new Map();
    yield* inSlices({ length: pieces.count }, PIECES_PER_SLICE, (from, to) => this.show(pieces.values, from, to));
    yield* inSlices(before, PIECES_PER_SLICE / 2, (from, to) => {
      for (let i = from; i < to; i++) {
        for (const piece of before[i]) if (this.foundIn[piece] !== this.draws) this.drawing.set(piece, false);
      }
    });
  }

  /** Empties its tables. It is of no use afterwards. */
  erase(): Work {
    return this.drawing.erase();
  }

  private show(values: Int32Array, from: number, to: number): void {
    const { drawing, shown } = this;
    const disc = new BoxDisc(this.structure.grid);
    for (let at = PIECE * from; at < PIECE * to; at += PIECE) {
      const piece = drawing.numberOf(values, at);
      drawing.set(piece, true);
      if (piece >= this.foundIn.length) this.foundIn = withCapacity(this.foundIn, piece + 1);
      this.foundIn[piece] = this.draws;
      const cell = disc.setPiece(values, at).cell();
      if (shown.get(cell)?.push(piece) === undefined) shown.set(cell, [piece]);
    }
  }
}
