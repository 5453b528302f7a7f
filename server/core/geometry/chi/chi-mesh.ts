import { IntList } from '../arrays.ts';
import { Triangulation } from '../triangulation/triangulation.ts';
import type { Work } from '../work.ts';
import { EdgeExtremes } from './edge-extremes.ts';
import { Erosion } from './erosion.ts';
import { longerThan, longerThanRatio, type Depth, type EdgeRange } from './lengths.ts';
import type { RemovalOrder } from './removal-order.ts';
import type { Box } from './tiers.ts';

/** Nested χ-shapes of one set of sites. */
export interface Family {
  readonly order: RemovalOrder;
  readonly box: Box;
  /** By depth, how many steps of the order lead to its outline. */
  readonly steps: readonly number[];
}

/** No change outlasts a yield, so all meshes share one. */
const journal = new IntList();

/** The triangulation of a changing set of sites, and as much of its erosion as the changes have left standing. */
export class ChiMesh {
  private readonly triangulation: Triangulation;
  private erosion: Erosion | undefined;
  private extremes: EdgeExtremes | undefined;

  private constructor(triangulation: Triangulation) {
    this.triangulation = triangulation;
  }

  /** Takes what `Triangulation.build` does. */
  static *build(xy: Int32Array): Work<ChiMesh> {
    return new ChiMesh(yield* Triangulation.build(xy));
  }

  get bytes(): number {
    return this.triangulation.bytes + (this.erosion?.bytes ?? 0);
  }

  /** Whether the sites lie on one line, and so have no shape. */
  get isFlat(): boolean {
    return this.triangulation.isFlat;
  }

  /** Gives an unused vertex its position, before it is inserted. */
  place(vertex: number, x: number, y: number): void {
    this.triangulation.mesh.place(vertex, x, y);
  }

  insert(vertices: Int32Array): void {
    this.change(() => this.triangulation.insertAll(vertices));
  }

  remove(vertices: Int32Array): void {
    this.change(() => this.triangulation.removeAll(vertices));
  }

  /** It must not be flat. */
  *trace(depths: readonly Depth[]): Work<Family> {
    const erosion = (this.erosion ??= yield* Erosion.start(this.triangulation.mesh));
    const steps: number[] = [];
    for (const depth of depths) {
      const isTooLong =
        'length' in depth ? longerThan(depth.length) : longerThanRatio(depth.ratio, yield* this.range());
      steps.push(yield* erosion.stepsWhile(isTooLong));
    }
    return { order: erosion.order, box: erosion.box, steps };
  }

  /** Erodes to the end, after which the mesh is not needed. It must not be flat. */
  *finish(): Work<FinishedChi> {
    const { order, box } = yield* this.trace([{ length: 0 }]);
    return new FinishedChi(order, box, yield* this.range());
  }

  /** The copy erodes afresh, since two meshes cannot add to one order. */
  *copy(): Work<ChiMesh> {
    const copy = new ChiMesh(yield* this.triangulation.copy());
    copy.extremes = this.extremes?.copyFor(copy.triangulation.mesh);
    return copy;
  }

  private *range(): Work<EdgeRange> {
    return (this.extremes ??= yield* EdgeExtremes.measure(this.triangulation.mesh)).range;
  }

  private change(edit: () => void): void {
    const { mesh } = this.triangulation;
    journal.length = 0;
    mesh.journal = this.erosion || this.extremes ? journal : undefined;
    edit();
    mesh.journal = undefined;
    if (!this.erosion?.survives(journal.view())) this.erosion = undefined;
    if (!this.extremes?.survives(journal.view())) this.extremes = undefined;
  }
}

/** Every χ-shape of a set of sites that will not change. */
export class FinishedChi {
  private readonly order: RemovalOrder;
  private readonly box: Box;
  private readonly range: EdgeRange;

  constructor(order: RemovalOrder, box: Box, range: EdgeRange) {
    this.order = order;
    this.box = box;
    this.range = range;
  }

  get bytes(): number {
    return this.order.bytes;
  }

  trace(depths: readonly Depth[]): Family {
    const { order, box, range } = this;
    const steps = depths.map((depth) =>
      order.stepsWhile('length' in depth ? longerThan(depth.length) : longerThanRatio(depth.ratio, range)),
    );
    return { order, box, steps };
  }
}
