import { BoxDisc } from '../../geometry/alpha/box-disc.ts';
import type { EventGrid } from '../../geometry/alpha/event-grid.ts';
import { PIECE, Pieces } from '../../geometry/alpha/pieces.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import { NONE, PairIds } from '../../geometry/pair-ids.ts';
import type { AlphaAtoms } from './drawing.ts';

/** In `nextInCell`, a piece that has not been met. */
const UNMET = -2;

/** The pieces that one drawing has met, by box and by cell, so that each one's sites are looked up only once. */
export class KnownPieces {
  private readonly grid: EventGrid;
  private readonly drawing: AlphaAtoms;
  /** The P and Q of each box, and by that id the number of its piece. */
  private readonly boxes = new PairIds();
  private pieceOfBox = new Int32Array(0);
  /** Chains of pieces, by the cell of their disc's centre. */
  private readonly firstInCell = new Map<number, number>();
  private nextInCell = new Int32Array(0);

  constructor(grid: EventGrid, drawing: AlphaAtoms) {
    this.grid = grid;
    this.drawing = drawing;
  }

  get bytes(): number {
    return this.boxes.bytes + this.pieceOfBox.byteLength + this.nextInCell.byteLength + 40 * this.firstInCell.size;
  }

  get boxCount(): number {
    return this.boxes.size;
  }

  /** Every piece's number is below this. */
  get end(): number {
    return this.nextInCell.length;
  }

  /** Writes into `numbers`, at each of these places of a list, the number of the piece there. */
  number({ boxes: listed }: Pieces, places: Int32Array, numbers: Int32Array): void {
    const { boxes } = this;
    const known = boxes.size;
    const strangers = new Pieces(this.grid);
    for (let i = 0; i < places.length; i++) {
      const at = 2 * places[i];
      const box = (numbers[places[i]] = boxes.add(listed[at], listed[at + 1]));
      if (box === known + strangers.count) strangers.push(listed[at], listed[at + 1]);
    }
    if (strangers.count > 0) this.meet(strangers.sites(), known);
    for (let i = 0; i < places.length; i++) numbers[places[i]] = this.pieceOfBox[numbers[places[i]]];
  }

  forPiecesIn(cell: number, visit: (piece: number) => void): void {
    for (let piece = this.firstInCell.get(cell) ?? NONE; piece !== NONE; piece = this.nextInCell[piece]) visit(piece);
  }

  /** Takes the sites of the boxes that were given ids from `firstBox` on. */
  private meet(sites: Int32Array, firstBox: number): void {
    const disc = new BoxDisc(this.grid);
    this.pieceOfBox = withCapacity(this.pieceOfBox, this.boxes.size);
    for (let at = 0; at < sites.length; at += PIECE) {
      const piece = (this.pieceOfBox[firstBox + at / PIECE] = this.drawing.numberOf(sites, at));
      if (piece >= this.end) this.nextInCell = withCapacity(this.nextInCell, piece + 1, UNMET);
      if (this.nextInCell[piece] !== UNMET) continue;
      const cell = disc.setPiece(sites, at).cell();
      this.nextInCell[piece] = this.firstInCell.get(cell) ?? NONE;
      this.firstInCell.set(cell, piece);
    }
  }
}
