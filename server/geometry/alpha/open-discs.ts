import { withCapacity } from '../arrays.ts';
import { P, Q, type Boxes } from './boxes.ts';
import { CENTRE_ERROR, centreOffset, isInDisc, isWithinDiameter, RIGHT } from './discs.ts';
import { EVENT, squaredDistanceToCell, type Block, type EventGrid } from './event-grid.ts';
import { NONE } from './pair-ids.ts';

// A node is eight words: its disc's centre as two doubles, then these.
const NEXT = 4;
const BOX_ID = 5;
/** The node of an older box on the same disc. Repeated sites make many, and only the newest is in its cell's list. */
const OLDER = 6;
const NODE = 8;

/**
 * The discs of the open boxes, listed by the cell of their centre. A lone site's disc is centred on it and twice as
 * wide; those have lists of their own.
 */
export class OpenDiscs {
  /** Discs tested, in all. */
  steps = 0;
  private readonly grid: EventGrid;
  private readonly boxes: Boxes;
  private readonly radius: number;
  /** Two for each cell: its edges' discs, then its lone sites'. A node is known by the index of its first word. */
  private lists = new Int32Array(0);
  private words = new Int32Array(16 * NODE);
  private centres = new Float64Array(this.words.buffer);
  private used = 0;
  private firstFree = NONE;
  /** Whether the event that last closed boxes is on a site that an open disc already ends on. */
  private isRepeat = false;

  constructor(grid: EventGrid, boxes: Boxes, radius: number) {
    this.grid = grid;
    this.boxes = boxes;
    this.radius = radius;
  }

  get bytes(): number {
    return this.lists.byteLength + this.words.byteLength;
  }

  /** Closes every box whose disc holds a new event. */
  closeAround(x: number, y: number, position: number, block: Block): void {
    const { radius } = this;
    this.isRepeat = false;
    for (let i = 0; i < block.count; i++) {
      const list = 2 * block.cells[i];
      if (list >= this.lists.length) continue;
      const distance = squaredDistanceToCell(block.left[i], block.bottom[i], this.grid.width);
      if (distance <= (radius * (1 + CENTRE_ERROR)) ** 2) this.closeIn(list, radius, x, y, position);
      this.closeIn(list + 1, 2 * radius, x, y, position);
    }
  }

  /** Takes in a box of the event that last closed boxes. */
  open(id: number): void {
    this.insert(id, this.isRepeat);
  }

  /** Takes in a box that was closed. Of those on one disc, the oldest must come first. */
  reopen(id: number): void {
    this.insert(id, true);
  }

  /** Takes out the newest box on its disc. */
  remove(id: number): void {
    const probe = this.allocate();
    const list = this.locate(id, probe);
    const { words } = this;
    let before = NONE;
    let node = this.lists[list];
    for (; words[node + BOX_ID] !== id; node = words[node + NEXT]) before = node;
    const older = words[node + OLDER];
    if (older !== NONE) words[older + NEXT] = words[node + NEXT];
    this.link(list, before, older === NONE ? words[node + NEXT] : older);
    this.free(node);
    this.free(probe);
  }

  private closeIn(list: number, radius: number, x: number, y: number, position: number): void {
    const { words, centres } = this;
    const outer = (radius * (1 + CENTRE_ERROR)) ** 2;
    const inner = (radius * (1 - CENTRE_ERROR)) ** 2;
    let before = NONE;
    for (let node = this.lists[list], next; node !== NONE; node = next) {
      next = words[node + NEXT];
      this.steps++;
      const dx = centres[node >> 1] - x;
      const dy = centres[(node >> 1) + 1] - y;
      const distance = dx * dx + dy * dy;
      if (distance > outer || ((distance >= inner || distance === 0) && !this.holds(words[node + BOX_ID], x, y))) {
        before = node;
        continue;
      }
      this.link(list, before, next);
      for (let closing = node; closing !== NONE; closing = words[closing + OLDER]) {
        this.boxes.close(words[closing + BOX_ID], position);
        this.free(closing);
      }
    }
  }

  private holds(id: number, x: number, y: number): boolean {
    const { events } = this.grid;
    const from = this.endOf(id, 0);
    const to = this.endOf(id, 1);
    const px = x - events[from];
    const py = y - events[from + 1];
    if ((px === 0 && py === 0) || (x === events[to] && y === events[to + 1])) {
      this.isRepeat = true;
      return false;
    }
    if (from === to) return isWithinDiameter(px, py, this.radius);
    return isInDisc(events[to] - events[from], events[to + 1] - events[from + 1], RIGHT, px, py, this.radius);
  }

  /** Where `events` has the start (0) or the end (1) of the edge that has the box's disc on its right. */
  private endOf(id: number, end: number): number {
    const p = this.boxes.get(id, P);
    return EVENT * ((p & 1) === end ? p >> 1 : this.boxes.get(id, Q));
  }

  private insert(id: number, mayRepeat: boolean): void {
    const node = this.allocate();
    const list = this.locate(id, node);
    const { words } = this;
    let before = NONE;
    let same = mayRepeat ? this.lists[list] : NONE;
    for (; same !== NONE && !this.isSameDisc(node, same); same = words[same + NEXT]) before = same;
    words[node + OLDER] = same;
    words[node + NEXT] = same === NONE ? this.lists[list] : words[same + NEXT];
    this.link(list, same === NONE ? NONE : before, node);
  }

  /** Writes a box and its centre to a node, and returns the list that it belongs in. */
  private locate(id: number, node: number): number {
    const { events } = this.grid;
    const from = this.endOf(id, 0);
    const to = this.endOf(id, 1);
    const dx = events[to] - events[from];
    const dy = events[to + 1] - events[from + 1];
    const offset = from === to ? 0 : centreOffset(dx, dy, this.radius);
    const x = (this.centres[node >> 1] = events[from] + dx / 2 + offset * dy);
    const y = (this.centres[(node >> 1) + 1] = events[from + 1] + dy / 2 - offset * dx);
    this.words[node + BOX_ID] = id;
    const list = 2 * this.grid.cellAt(x, y);
    if (list + 2 > this.lists.length) this.lists = withCapacity(this.lists, 2 * (list + 2), NONE);
    return from === to ? list + 1 : list;
  }

  private isSameDisc(a: number, b: number): boolean {
    this.steps++;
    if (this.centres[a >> 1] !== this.centres[b >> 1]) return false;
    const { events } = this.grid;
    for (let end = 0; end < 2; end++) {
      const ours = this.endOf(this.words[a + BOX_ID], end);
      const theirs = this.endOf(this.words[b + BOX_ID], end);
      if (events[ours] !== events[theirs] || events[ours + 1] !== events[theirs + 1]) return false;
    }
    return true;
  }

  private link(list: number, before: number, node: number): void {
    if (before === NONE) this.lists[list] = node;
    else this.words[before + NEXT] = node;
  }

  private allocate(): number {
    const node = this.firstFree;
    if (node !== NONE) {
      this.firstFree = this.words[node + NEXT];
      return node;
    }
    if (this.used === this.words.length) {
      this.words = withCapacity(this.words, 2 * this.used);
      this.centres = new Float64Array(this.words.buffer);
    }
    return (this.used += NODE) - NODE;
  }

  private free(node: number): void {
    this.words[node + NEXT] = this.firstFree;
    this.firstFree = node;
  }
}
