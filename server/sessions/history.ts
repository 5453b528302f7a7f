import { encodeBody } from '../../protocol/atoms/encode-body.ts';
import type { Delta } from '../../protocol/atoms/rows.ts';
import { AtomSet, deltaSize, mergeDeltas } from '../../protocol/atoms/set.ts';
import type { LayerType } from '../../protocol/schemas/layers.ts';

/** The revision of a history that has no answer yet, and of a client that holds none. */
export const NO_REVISION = 0;

const MOST_STEPS = 128;
/** The ring holds as many atoms as the layer, past which a snapshot is the better answer anyway, and this many more. */
const SPARE_ATOMS = 1000;

interface Step {
  readonly from: number;
  readonly delta: Delta;
  readonly size: number;
}

/** Revisions are unique across histories, so one names a set of atoms even after a view is copied or left. */
let lastRevision = NO_REVISION;

/** A view's atoms and a bounded ring of their recent changes. It encodes each body once for all who need it. */
export class History {
  readonly type: LayerType;
  readonly atoms: AtomSet;
  revision = NO_REVISION;
  private steps: Step[] = [];
  private ringSize = 0;
  /** By the revision that they start from. */
  private readonly bodies = new Map<number, Uint8Array>();

  constructor(type: LayerType, atoms = new AtomSet()) {
    this.type = type;
    this.atoms = atoms;
  }

  get bytes(): number {
    return this.atoms.bytes + this.ringSize * 32;
  }

  /** Makes what was written to the atoms the current answer. */
  commit(): void {
    const delta = this.atoms.commit();
    const size = deltaSize(delta);
    if (this.revision !== NO_REVISION) {
      if (size === 0) return;
      this.steps.push({ from: this.revision, delta, size });
      this.ringSize += size;
      const room = this.atoms.size + SPARE_ATOMS;
      while (this.ringSize > room || this.steps.length > MOST_STEPS) this.ringSize -= this.steps.splice(0, 1)[0].size;
    }
    this.revision = ++lastRevision;
    this.bodies.clear();
  }

  /** The smallest body that brings a client from a revision, of this history or of the one it `left`, to this one. */
  bodyFrom(revision: number, left?: History): Uint8Array {
    let body = this.bodies.get(revision);
    if (!body) {
      body = revision === NO_REVISION ? this.encode(this.atoms.snapshot(), true) : this.catchUp(revision, left);
      this.bodies.set(revision, body);
    }
    return body;
  }

  /** A copy as of the last commit. */
  fork(): History {
    const copy = new History(this.type, this.atoms.clone());
    copy.atoms.rollBack();
    copy.revision = this.revision;
    copy.steps = this.steps.slice();
    copy.ringSize = this.ringSize;
    return copy;
  }

  private catchUp(revision: number, left: History | undefined): Uint8Array {
    const delta = this.deltaFrom(revision, left);
    // A changed atom counts twice in a delta, so only the sizes in between need both encodings to decide.
    const share = delta ? deltaSize(delta) / this.atoms.size : Infinity;
    if (!delta || share > 2) return this.bodyFrom(NO_REVISION);
    const diff = this.encode(delta, false);
    return share > 0.5 && this.bodyFrom(NO_REVISION).length < diff.length ? this.bodyFrom(NO_REVISION) : diff;
  }

  private deltaFrom(revision: number, left: History | undefined): Delta | undefined {
    const first = this.steps.findLastIndex(({ from }) => from === revision);
    if (first >= 0) return mergeDeltas(this.steps.slice(first).map(({ delta }) => delta));
    if (left?.revision !== revision || left.type !== this.type) return undefined;
    const { atoms } = left.fork();
    atoms.clear();
    atoms.apply(this.atoms.snapshot());
    return atoms.commit();
  }

  private encode(delta: Delta, isSnapshot: boolean): Uint8Array {
    return encodeBody({ type: this.type, isSnapshot, delta, checksum: this.atoms.checksum });
  }
}
