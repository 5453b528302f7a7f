import { BoxDisc } from '../../geometry/alpha/box-disc.ts';
import { PIECE, Pieces } from '../../geometry/alpha/pieces.ts';
import { snapTo } from '../../geometry/alpha/snap.ts';
import type { ShapeTables } from '../../geometry/alpha/tracer.ts';
import type { WindowStructure } from '../../geometry/alpha/windows.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import { NONE, PairIds } from '../../geometry/pair-ids.ts';
import { inSlices } from '../../geometry/triangulation/slices.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import { Drawing, PIECES_PER_SLICE } from './drawing.ts';

/** Reading the cells round one event costs about as much as reading this many pieces of the whole shape. */
const PIECES_PER_EVENT = 32;
/** So few events are always followed one by one. */
const FEW = 8;
/** Nothing is forgotten, so a path is worn out once it knows this many boxes for each piece shown, and SPARE more. */
const MOST_BOXES_PER_PIECE = 8;
const SPARE_BOXES = 16_384;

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
  /** The P and Q of each box that it has met, and by that id the number of its piece. */
  private readonly boxes = new PairIds();
  private pieceOfBox = new Int32Array(0);
  /** The pieces that it has met, chained by the cell of their disc's centre. */
  private readonly firstInCell = new Map<number, number>();
  private nextInCell = new Int32Array(0);
  /** By piece, the last draw that found it, or 0. */
  private foundIn = new Int32Array(0);
  private draws = 0;

  constructor(structure: WindowStructure, snap: number, tables: ShapeTables) {
    this.structure = structure;
    this.snap = snap;
    this.drawing = new Drawing(tables);
  }

  get bytes(): number {
    const arrays = this.pieceOfBox.byteLength + this.nextInCell.byteLength + this.foundIn.byteLength;
    return this.drawing.bytes + this.boxes.bytes + arrays + 40 * this.firstInCell.size;
  }

  /** Whether it can go on to the next answer, or that is better drawn afresh. */
  suits(structure: WindowStructure, hasBridges: boolean): boolean {
    const isWornOut = this.boxes.size > MOST_BOXES_PER_PIECE * this.drawing.size + SPARE_BOXES;
    return structure === this.structure && hasBridges === this.drawing.hasBridges && !isWornOut;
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
    yield* inSlices({ length: pieces.count }, PIECES_PER_SLICE, (from, to) => this.show(pieces.boxes, from, to));
    if (!cells) return yield* inSlices(this.foundIn, 8 * PIECES_PER_SLICE, (from, to) => this.hideLost(from, to));
    const firsts = Array.from(cells, (cell) => this.firstInCell.get(cell) ?? NONE);
    yield* inSlices(firsts, PIECES_PER_SLICE / 8, (from, to) => {
      for (let i = from; i < to; i++) {
        for (let piece = firsts[i]; piece !== NONE; piece = this.nextInCell[piece]) this.hideLost(piece, piece + 1);
      }
    });
  }

  /** Empties its tables. It is of no use afterwards. */
  erase(): Work {
    return this.drawing.erase();
  }

  /** After a small move most boxes are known, and each of those costs one look-up. */
  private show(found: Int32Array, from: number, to: number): void {
    const { boxes } = this;
    const known = boxes.size;
    const strangers = new Pieces(this.structure.grid);
    for (let at = 2 * from; at < 2 * to; at += 2) {
      const box = boxes.add(found[at], found[at + 1]);
      if (box < known) this.showPiece(this.pieceOfBox[box]);
      else if (box === known + strangers.count) strangers.push(found[at], found[at + 1]);
    }
    if (strangers.count > 0) this.meet(strangers.sites(), known);
  }

  /** Shows the pieces of the boxes that were given ids from `firstBox` on. */
  private meet(sites: Int32Array, firstBox: number): void {
    const disc = new BoxDisc(this.structure.grid);
    this.pieceOfBox = withCapacity(this.pieceOfBox, this.boxes.size);
    for (let at = 0; at < sites.length; at += PIECE) {
      const piece = (this.pieceOfBox[firstBox + at / PIECE] = this.drawing.numberOf(sites, at));
      if (piece >= this.foundIn.length) {
        this.foundIn = withCapacity(this.foundIn, piece + 1);
        this.nextInCell = withCapacity(this.nextInCell, this.foundIn.length);
      }
      if (this.foundIn[piece] === 0) {
        const cell = disc.setPiece(sites, at).cell();
        this.nextInCell[piece] = this.firstInCell.get(cell) ?? NONE;
        this.firstInCell.set(cell, piece);
      }
      this.showPiece(piece);
    }
  }

  private showPiece(piece: number): void {
    this.foundIn[piece] = this.draws;
    this.drawing.set(piece, true);
  }

  /** Hides those of a range of pieces that this draw did not find. */
  private hideLost(from: number, to: number): void {
    const { foundIn, draws, drawing } = this;
    for (let piece = from; piece < to; piece++) {
      if (foundIn[piece] !== 0 && foundIn[piece] !== draws) drawing.set(piece, false);
    }
  }
}
