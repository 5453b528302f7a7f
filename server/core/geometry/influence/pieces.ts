import type { Axis, Disc, Point } from './points.ts';

/** An open rectangle. Its sides lie halfway between whole steps: no circle touches one, or runs through a corner. */
export interface Window {
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
  readonly top: number;
}

/** An edge of the arrangement, or a part of one, from left to right. Vertical edges are left out. */
export interface Edge {
  readonly from: Point;
  readonly to: Point;
  /** Absent if it is straight. */
  readonly disc: Disc | undefined;
  /** 1 on a circle's upper half, and −1 on its lower. */
  readonly half: number;
}

/** Where a piece meets a side of its window, which runs along `axis`. */
export interface Opening {
  readonly piece: Piece;
  readonly axis: Axis;
  /** Whether it is the right or the top side. */
  readonly isFar: boolean;
  readonly from: Point;
  readonly to: Point;
}

/** A connected part of a face. Pieces that turn out to be of one face are joined, and their root stands for them. */
export class Piece {
  readonly heat: number;
  /** Whether it is known to be of no face that is wanted. */
  isOut: boolean;
  /** The edges below it and above it. */
  readonly floors: Edge[] = [];
  readonly ceilings: Edge[] = [];
  readonly openings: Opening[] = [];
  private parent: Piece | undefined;

  constructor(heat: number, isOut: boolean) {
    this.heat = heat;
    this.isOut = isOut;
  }

  get root(): Piece {
    let root: Piece = this.parent ?? this;
    while (root.parent) root = root.parent = root.parent.parent ?? root.parent;
    if (this.parent) this.parent = root;
    return root;
  }

  join(other: Piece): void {
    const [mine, theirs] = [this.root, other.root];
    if (mine !== theirs) theirs.parent = mine;
  }
}

/** The pieces, grouped by face, of the faces none of whose pieces is out. */
export function survivors(pieces: readonly Piece[]): Piece[][] {
  for (const piece of pieces) if (piece.isOut) piece.root.isOut = true;
  const faces = new Map<Piece, Piece[]>();
  for (const piece of pieces) {
    const { root } = piece;
    if (!root.isOut && !faces.get(root)?.push(piece)) faces.set(root, [piece]);
  }
  return [...faces.values()];
}

/** What a sweep of one window finds. */
export class Findings {
  readonly pieces: Piece[] = [];
  private readonly isWanted: (heat: number) => boolean;
  private readonly isForPeaks: boolean;

  constructor(isWanted: (heat: number) => boolean, isForPeaks: boolean) {
    this.isWanted = isWanted;
    this.isForPeaks = isForPeaks;
  }

  open(heat: number): Piece {
    const piece = new Piece(heat, !this.isWanted(heat));
    if (!piece.isOut) this.pieces.push(piece);
    return piece;
  }

  /** Notes that two pieces share an edge. */
  compare(first: Piece, second: Piece): void {
    if (!this.isForPeaks) return;
    if (first.heat <= second.heat) first.isOut = true;
    if (second.heat <= first.heat) second.isOut = true;
  }

  edge(below: Piece, above: Piece, from: Point, to: Point, disc?: Disc, half = 0): void {
    this.compare(below, above);
    if (!below.isOut) below.ceilings.push({ from, to, disc, half });
    if (!above.isOut) above.floors.push({ from, to, disc, half });
  }

  opening(piece: Piece, axis: Axis, isFar: boolean, from: Point, to: Point): void {
    if (!piece.isOut) piece.openings.push({ piece, axis, isFar, from, to });
  }
}
