import { encodingBody } from '../../protocol/atoms/encode-body.ts';
import type { Delta } from '../../protocol/atoms/rows.ts';
import { AtomSet, deltaSize, merging } from '../../protocol/atoms/set.ts';
import type { LayerType } from '../../protocol/schemas/layers.ts';
import { atOnce, type Steps } from '../../protocol/slices.ts';

/** The revision of a history that has no answer yet, and of a client that holds none. */
export const NO_REVISION = 0;

const MOST_STEPS = 128;
/** The ring holds as many atoms as the layer, past which a snapshot is the better answer anyway, and this many more. */
const SPARE_ATOMS = 1000;
/** Two views are compared in one step, so a client that leaves or joins a larger one gets a snapshot. */
const MOST_COMPARED = 65_536;

/** The body that most clients will need is encoded in slices, as part of the commit, if it has more atoms than this. */
const MOST_ENCODED_AT_ONCE = 20_000;

interface Step {
  readonly from: number;
  readonly delta: Delta;
  readonly size: number;
}

/** Revisions are unique across a thread's histories, so one names a set of atoms even after a view is copied or left. */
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
  private readonly bodies = new Map<number, Uint8Array>();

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
    const before = this.revision;
    this.isCommitting = true;
    const delta = yield* this.atoms.committing();
    const size = deltaSize(delta);
    if (this.revision !== NO_REVISION) {
      this.isCommitting = size > 0;
      if (size === 0) return;
      this.steps.push({ from: this.revision, delta, size });
      this.ringSize += size;
      const room = this.atoms.size + SPARE_ATOMS;
      while (this.ringSize > room || this.steps.length > MOST_STEPS) this.ringSize -= this.steps.splice(0, 1)[0].size;
    }
    this.revision = ++lastRevision;
    this.bodies.clear();
    // Any other body is encoded in one step, when a client needs it.
    if (size > MOST_ENCODED_AT_ONCE) yield* this.encodingFrom(before);
    this.isCommitting = false;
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
  bodyFrom(revision: number, left?: History): Uint8Array {
    return this.bodies.get(revision) ?? atOnce(this.encodingFrom(revision, left));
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

  private *encodingFrom(revision: number, left?: History): Steps<Uint8Array> {
    const body =
      this.bodies.get(revision) ??
      (yield* revision === NO_REVISION ? this.encodeSnapshot() : this.catchUp(revision, left));
    this.bodies.set(revision, body);
    return body;
  }

  private *catchUp(revision: number, left: History | undefined): Steps<Uint8Array> {
    const { size } = this.atoms;
    const first = this.steps.findLastIndex(({ from }) => from === revision);
    const deltas = first < 0 ? undefined : this.steps.slice(first).map(({ delta }) => delta);
    const delta = deltas ? yield* merging(deltas) : this.changeSince(revision, left);
    // A changed atom counts twice in a delta, so only the sizes in between need both encodings to decide.
    const share = delta ? deltaSize(delta) / size : Infinity;
    if (!delta || share > 2) return yield* this.encodingFrom(NO_REVISION);
    const diff = yield* this.encode(delta, false);
    const snapshot = share > 0.5 ? yield* this.encodingFrom(NO_REVISION) : diff;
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
