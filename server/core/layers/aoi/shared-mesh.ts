import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Selection } from '../../store/selection.ts';
import type { SharedIndex } from '../index-pool.ts';
import { changesUpTo } from '../crossover.ts';
import { REBUILD_SHARE } from './shares.ts';
import { WindowMesh } from './window-mesh.ts';

/** Arrays never shrink, so a mesh is built afresh once it has this many vertices for each event, and SPARE more. */
const MOST_VERTICES_PER_EVENT = 4;
const SPARE_VERTICES = 16_384;

/** A claim on a mesh, which keeps everyone else from changing it. */
export class MeshHold {
  mesh: WindowMesh | undefined;
  private isClosed = false;

  set(mesh: WindowMesh | undefined): void {
    if (this.mesh) this.mesh.users--;
    this.mesh = this.isClosed ? undefined : mesh;
    if (this.mesh) this.mesh.users++;
  }

  /** Lets go, also of a mesh that is still on its way. */
  close(): void {
    this.isClosed = true;
    this.set(undefined);
  }
}

/**
 * The mesh of all the views that have one window. It makes one move at a time. The move belongs to no view: whoever
 * needs the mesh next drives it on, so views share a long build, and one that is dropped leaves nothing half done.
 */
export class SharedMesh implements SharedIndex {
  private readonly own = new MeshHold();
  private move: Work | undefined;

  get bytes(): number {
    return this.own.mesh?.bytes ?? 0;
  }

  get isUnfinished(): boolean {
    return this.move !== undefined;
  }

  /** Gives `hold` a mesh of exactly the selected events. */
  *moveTo(selection: Selection, hold: MeshHold): Work<WindowMesh> {
    while (!hold.mesh) {
      this.move ??= this.moving(selection, hold);
      if (this.step(this.move)) yield;
    }
    return hold.mesh;
  }

  /** Finishes the move that is under way, if any. */
  *settle(): Work {
    while (this.move) if (this.step(this.move)) yield;
  }

  /** A start for another window. Whichever of the two changes first makes the copy. Call `settle` just before. */
  branch(): SharedMesh {
    const branch = new SharedMesh();
    branch.own.set(this.own.mesh);
    return branch;
  }

  /** A mesh knows sites by position, so only its selection has to change. */
  renumber(renumbering: Renumbering): boolean {
    const { mesh } = this.own;
    const selection = !this.move && mesh?.selection.renumbered(renumbering);
    if (!mesh || !selection) {
      // A branch that has the same mesh then need not copy it before changing it.
      this.own.close();
      return false;
    }
    mesh.selection = selection;
    return true;
  }

  /** Says whether more remains. */
  private step(move: Work): boolean {
    try {
      if (!move.next().done) return true;
    } catch (error) {
      this.own.set(undefined);
      throw error;
    }
    this.move = undefined;
    return false;
  }

  private *moving(selection: Selection, hold: MeshHold): Work {
    const { own } = this;
    const events = selection.windowSize;
    let { mesh } = own;
    if (mesh && mesh.sites.vertices > MOST_VERTICES_PER_EVENT * events + SPARE_VERTICES) mesh = undefined;
    const changes = mesh && changesUpTo(REBUILD_SHARE * events, mesh.selection, selection);
    if (!mesh || !changes) {
      own.set(undefined);
      own.set((mesh = yield* WindowMesh.build(selection)));
    } else if (changes.entered.length + changes.left.length > 0) {
      if (mesh.users > 1) own.set((mesh = yield* mesh.copy()));
      yield* mesh.apply(changes);
    }
    mesh.selection = selection;
    hold.set(mesh);
  }
}
