import { encodingBody } from '../../protocol/atoms/encode-body.ts';
import type { Delta } from '../../protocol/atoms/rows.ts';
import { AtomSet, deltaSize, merging } from '../../protocol/atoms/set.ts';
import type { LayerType } from '../../protocol/schemas/layers.ts';
import type { Steps } from '../../protocol/slices.ts';
import { bytesOf, Draft, type DraftBody } from './draft.ts';

/** The revision of a history that has no answer yet, and of a client that holds none. */
export const NO_REVISION = 0;

const MOST_STEPS = 128;
/** The ring holds as many atoms as the layer, past which a snapshot is the better answer anyway, and this many more. */
const SPARE_ATOMS = 1000;
/** Two views are compared in one step, so a client that leaves or joins a larger one gets a snapshot. */
const MOST_COMPARED = 65_536;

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
  atoms: AtomSet;
  revision = NO_REVISION;
  /** While a commit has paused, the atoms are of no revision: there is no body to be had, and no copy. */
  isCommitting = false;
  private steps: Step[] = [];
  private ringSize = 0;
  /** By the revision that they start from. */
  private readonly bodies = new Map<number, DraftBody>();

  constructor(type: LayerType, atoms = new AtomSet()) {
    this.type = type;
    this.atoms = atoms;
  }

  get bytes(): number {
    return this.atoms.bytes + this.ringSize * 32;
  }

  get hasAnswer(): boolean {
    return this.revision !== NO_REVISION && !this.isCommitting;
  }

  /** Makes what was written to the atoms the current answer. */
  *committing(): Steps {
    // Drafts read the atoms and the ring.
    for (const body of this.bodies.values()) if (body instanceof Draft) yield* body.result();
    this.isCommitting = true;
    const delta = yield* this.atoms.committing();
    this.isCommitting = false;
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

  /** Undoes what was written since the last commit. Past the start of the next, that leaves no answer at all. */
  rollBack(): void {
    if (!this.isCommitting) return this.atoms.rollBack();
    this.isCommitting = false;
    this.atoms = new AtomSet();
    this.revision = NO_REVISION;
    this.steps = [];
    this.ringSize = 0;
    this.bodies.clear();
  }

  /** The smallest body that brings a client from a revision, of this history or of the one it `left`, to this one. */
  bodyFrom(revision: number, left?: History): DraftBody {
    let body = this.bodies.get(revision);
    if (!body) {
      const encoding = revision === NO_REVISION ? this.encodeSnapshot() : this.catchUp(revision, left);
      const step = encoding.next();
      this.bodies.set(revision, (body = step.done ? step.value : new Draft(encoding)));
    }
    return body;
  }

  /** A copy as of the last commit. */
  fork(): History {
    if (this.isCommitting) return new History(this.type);
    const copy = new History(this.type, this.atoms.clone());
    copy.atoms.rollBack();
    copy.revision = this.revision;
    copy.steps = this.steps.slice();
    copy.ringSize = this.ringSize;
    return copy;
  }

  private *catchUp(revision: number, left: History | undefined): Steps<Uint8Array> {
    // The view's next job may write in the pauses.
    const { size } = this.atoms;
    const first = this.steps.findLastIndex(({ from }) => from === revision);
    const deltas = first < 0 ? undefined : this.steps.slice(first).map(({ delta }) => delta);
    const delta = deltas ? yield* merging(deltas) : this.changeSince(revision, left);
    // A changed atom counts twice in a delta, so only the sizes in between need both encodings to decide.
    const share = delta ? deltaSize(delta) / size : Infinity;
    if (!delta || share > 2) return yield* bytesOf(this.bodyFrom(NO_REVISION));
    const diff = yield* this.encode(delta, false);
    const snapshot = share > 0.5 ? yield* bytesOf(this.bodyFrom(NO_REVISION)) : diff;
    return snapshot.length < diff.length ? snapshot : diff;
  }

  private changeSince(revision: number, left: History | undefined): Delta | undefined {
    if (left?.revision !== revision || left.type !== this.type || left.isCommitting) return undefined;
    if (Math.max(left.atoms.size, this.atoms.size) > MOST_COMPARED) return undefined;
    const { atoms } = left.fork();
    atoms.clear();
    atoms.apply(this.atoms.snapshot());
    return atoms.commit();
  }

  private *encodeSnapshot(): Steps<Uint8Array> {
    return yield* this.encode(yield* this.atoms.listing(), true);
  }

  private encode(delta: Delta, isSnapshot: boolean): Steps<Uint8Array> {
    return encodingBody({ type: this.type, isSnapshot, delta, checksum: this.atoms.checksum });
  }
}
