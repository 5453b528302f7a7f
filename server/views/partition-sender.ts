import { decodeBody, type Body } from '../../protocol/atoms/body.ts';
import { encodeBody } from '../../protocol/atoms/encode-body.ts';
import { LAYOUTS, type LayerMeta } from '../../protocol/atoms/layouts.ts';
import { Rows } from '../../protocol/atoms/rows.ts';
import type { Partition, Partitions } from '../core/partitions/partition.ts';
import type { PartitionAtom } from '../core/partitions/text.ts';
import type { SharedFrame } from './framer.ts';
import { NO_REVISION, type History } from './history.ts';

const CELL_TABLES = ['cells', 'valuedCells'] as const;

/** A view's body, which many sessions may pass on. */
interface Parcel {
  readonly body: Body;
  /** For a client that holds the partition already. */
  forHolder?: Uint8Array;
}

/** What a client holds of a layer over a partition. */
interface Holding {
  readonly partition: Partition;
  /** By feature: one more than the place in CELL_TABLES of the table that has its atom, or 0. */
  readonly marks: Uint8Array;
}

const parcels = new WeakMap<Uint8Array, Parcel>();

function parcelOf(bytes: Uint8Array): Parcel {
  let parcel = parcels.get(bytes);
  if (!parcel) parcels.set(bytes, (parcel = { body: decodeBody(bytes) }));
  return parcel;
}

/** A snapshot would empty the layer of its partition too, so it becomes a change that removes just the cells. */
function asChange(body: Body, marks: Uint8Array): Body {
  const delta = { ...body.delta };
  CELL_TABLES.forEach((table, place) => {
    const removed = new Rows(LAYOUTS[table]);
    const key = new Float64Array(removed.layout.width);
    for (let feature = 0; feature < marks.length; feature++) {
      key[0] = feature;
      if (marks[feature] === place + 1) removed.push(key, 0, '');
    }
    if (removed.count > 0) delta[table] = { removed, added: delta[table]?.added ?? new Rows(removed.layout) };
  });
  return { ...body, isSnapshot: false, delta };
}

function mark({ isSnapshot, delta }: Body, marks: Uint8Array): void {
  if (isSnapshot) marks.fill(0);
  for (const side of ['removed', 'added'] as const) {
    CELL_TABLES.forEach((table, place) => {
      const rows = delta[table]?.[side];
      for (let i = 0; rows && i < rows.count; i++) {
        marks[rows.values[i * rows.layout.width]] = side === 'added' ? place + 1 : 0;
      }
    });
  }
}

/** For a client whose layer will hold the atom besides the view's own. */
function beside(body: Body, { checksum }: PartitionAtom): Body {
  return { ...body, checksum: (body.checksum + checksum) >>> 0 };
}

function forHolder(parcel: Parcel, { partition, marks }: Holding): Uint8Array {
  const { body } = parcel;
  const { whole } = partition.text;
  const bytes = body.isSnapshot
    ? encodeBody(beside(asChange(body, marks), whole))
    : (parcel.forHolder ??= encodeBody(beside(body, whole)));
  mark(body, marks);
  return bytes;
}

/**
 * Adds partitions to one group's frames, each once. Views hold only their cells, so however many there are, and
 * whichever of them the group passes through, the server has one copy of the text and the client is sent one.
 */
export class PartitionSender {
  private readonly partitions: Partitions;
  /** Whether the first frame is the last, so that the features that it does not show are of no use. */
  private readonly isOnce: boolean;
  /** By name, every layer that the client has. */
  private layers = new Map<string, Holding | undefined>();

  constructor(partitions: Partitions, isOnce = false) {
    this.partitions = partitions;
    this.isOnce = isOnce;
  }

  copy(): PartitionSender {
    const copy = new PartitionSender(this.partitions, this.isOnce);
    copy.layers = new Map(
      Array.from(this.layers, ([name, held]) => [name, held && { ...held, marks: held.marks.slice() }]),
    );
    return copy;
  }

  /** The client has lost track, and the next frame must build on nothing. */
  forget(): void {
    this.layers.clear();
  }

  /** Completes a frame that was just made from these views. */
  complete(frame: SharedFrame, views: ReadonlyMap<string, { history: History }>): SharedFrame {
    if (this.partitions.size === 0 || !frame.layers) return frame;
    const layers = frame.layers.map(([name, bytes]): [string, Uint8Array | null] => {
      if (bytes) return [name, this.deliver(name, bytes, views.get(name)?.history)];
      this.layers.delete(name);
      return [name, null];
    });
    return { ...frame, layers };
  }

  /** By the atoms, since a slow layer's may still answer an earlier request. */
  private partitionOf(history: History | undefined): Partition | undefined {
    if (history?.type !== 'density') return undefined;
    const [meta = '{}'] = history.atoms.table('meta').committed().texts;
    const { partition } = JSON.parse(meta) as LayerMeta['density'];
    return partition === undefined ? undefined : this.partitions.get(partition);
  }

  private deliver(name: string, bytes: Uint8Array, history: History | undefined): Uint8Array {
    const held = this.layers.get(name);
    const partition = this.partitionOf(history);
    if (held && held.partition === partition) return forHolder(parcelOf(bytes), held);
    this.layers.set(name, undefined);
    if (!history || !(held ?? partition)) return bytes;

    // The cells are of another kind now, and a snapshot rids the client of the old partition too.
    const snapshot = history.bodyFrom(NO_REVISION);
    if (!partition) return snapshot;
    const { body } = parcelOf(snapshot);
    const marks = new Uint8Array(partition.size);
    mark(body, marks);
    this.layers.set(name, { partition, marks });
    const atom = this.isOnce ? partition.text.only(marks) : partition.text.whole;
    return encodeBody(beside({ ...body, delta: { ...body.delta, partition: atom.change } }, atom));
  }
}
