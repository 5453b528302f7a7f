import type { Pieces } from '../../geometry/alpha/pieces.ts';
import { snapTo } from '../../geometry/alpha/snap.ts';
import type { ShapeTables } from '../../geometry/alpha/tracer.ts';
import type { WindowStructure } from '../../geometry/alpha/windows.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import { inSlices } from '../../geometry/slices.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Selection } from '../../store/selection.ts';
import { rowRange } from '../../store/sorted-rows.ts';
import { AlphaAtoms, PIECES_PER_SLICE } from './drawing.ts';
import { KnownPieces } from './known-pieces.ts';
import { Pairing, type Listing } from './listing.ts';

/** Reading the cells round one event costs about as much as reading this many pieces of the whole shape. */
const PIECES_PER_EVENT = 32;
/** So few events are always followed one by one. */
const FEW = 8;
/** Nothing is forgotten, so a path is worn out once it knows this many boxes for each piece shown, and SPARE more. */
const MOST_BOXES_PER_PIECE = 8;
const SPARE_BOXES = 16_384;

/** What a structure said of one selection. */
export interface StructureResult {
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
  private readonly drawing: AlphaAtoms;
  private selection: Selection | undefined;
  private readonly known: KnownPieces;
  /** What it shows, if the last reading was whole. */
  private listing: Listing | undefined;
  /** By piece, the last draw that looked it up. */
  private foundIn = new Int32Array(0);
  private draws = 0;

  constructor(structure: WindowStructure, snap: number, tables: ShapeTables) {
    this.structure = structure;
    this.snap = snap;
    this.drawing = new AlphaAtoms(tables);
    this.known = new KnownPieces(structure.grid, this.drawing);
  }

  get bytes(): number {
    return this.drawing.bytes + this.known.bytes + this.foundIn.byteLength + 14 * (this.listing?.pieces.count ?? 0);
  }

  /** Whether it can go on to the next answer, or that is better drawn afresh. */
  suits(structure: WindowStructure, hasBridges: boolean): boolean {
    const isWornOut = this.known.boxCount > MOST_BOXES_PER_PIECE * this.drawing.size + SPARE_BOXES;
    return structure === this.structure && hasBridges === this.drawing.hasBridges && !isWornOut;
  }

  /** The structure must hold the events of the selection's version. */
  read(selection: Selection): StructureResult {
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

  *draw({ selection, pieces, cells }: StructureResult): Work {
    const listing = { pieces, numbers: new Int32Array(pieces.count) };
    const pairing = !cells && this.listing ? new Pairing(this.listing) : undefined;
    this.selection = selection;
    this.listing = cells ? undefined : listing;
    this.draws++;
    yield* inSlices(listing.numbers, PIECES_PER_SLICE, (from, to) => {
      this.show(listing, pairing?.pair(listing, from, to) ?? rowRange(from, to));
    });
    if (cells) {
      const list = [...cells];
      yield* inSlices(list, PIECES_PER_SLICE / 8, (from, to) => {
        for (let i = from; i < to; i++) this.known.forPiecesIn(list[i], (piece) => this.hideIfLost(piece));
      });
    } else {
      const candidates = pairing?.finish() ?? this.drawing.shownPieces();
      yield* inSlices(candidates, PIECES_PER_SLICE, (from, to) => {
        for (let i = from; i < to; i++) this.hideIfLost(candidates[i]);
      });
    }
  }

  renumber(renumbering: Renumbering): void {
    this.selection = this.selection?.renumbered(renumbering);
  }

  /** Empties its tables. It is of no use afterwards. */
  erase(): Work {
    return this.drawing.erase();
  }

  private show({ pieces, numbers }: Listing, places: Int32Array): void {
    this.known.number(pieces, places, numbers);
    this.foundIn = withCapacity(this.foundIn, this.known.end);
    for (let i = 0; i < places.length; i++) {
      this.foundIn[numbers[places[i]]] = this.draws;
      this.drawing.set(numbers[places[i]], true);
    }
  }

  private hideIfLost(piece: number): void {
    if (this.foundIn[piece] !== this.draws) this.drawing.set(piece, false);
  }
}
