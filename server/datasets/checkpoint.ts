import { messageOf } from '../../protocol/errors.ts';
import type { SnapshotKind, Snapshots } from '../log/log.ts';
import type { Bookmark } from '../log/progress.ts';
import type { Counters } from './contents.ts';
import type { EventTableImage } from './event-table.ts';

/** A data set after some of its log. It is stored, so its keys must keep their meaning. */
export interface Checkpoint extends Bookmark {
  /** How the log was read. Under another basis the same records would give other events. */
  basis: string;
  position: number;
  /** How many events, deletions and batches a replay up to here would go through. */
  replayItems: number;
  gap?: string;
  counters: Counters;
  /** The event table. The key keeps the name under which it is stored. */
  holdings: EventTableImage;
}

export interface Recovery {
  /** Without one, the log is read from its start. */
  checkpoint?: Checkpoint;
  /** What was wrong with the checkpoint. It costs only time. */
  damage?: string;
  /** What was wrong with the log's base too. It costs events. */
  loss?: string;
}

/** Finds the latest state that is whole: the checkpoint, or else the base of the embedded log. */
export function recover(snapshots: Snapshots | undefined, logId: string, basis: string): Recovery {
  if (!snapshots) return {};
  const floor = snapshots.floorOf(logId);
  const attempt = (kind: SnapshotKind): Pick<Recovery, 'checkpoint' | 'damage'> => {
    try {
      const checkpoint = snapshots.read(logId, kind) as Checkpoint | undefined;
      if (checkpoint?.basis !== basis) return {};
      const isOutrun = (new Map(checkpoint.offsets).get(0) ?? 0) < floor;
      return isOutrun ? { damage: 'it is older than the log' } : { checkpoint };
    } catch (error) {
      return { damage: messageOf(error) };
    }
  };

  const first = attempt('checkpoint');
  if (first.checkpoint) return first;
  const { checkpoint, damage = 'it is missing' } = attempt('base');
  return {
    checkpoint,
    damage: first.damage && `the checkpoint cannot be used, so the log is replayed: ${first.damage}`,
    loss: checkpoint || floor === 0 ? undefined : `the log's older events are lost with its base: ${damage}`,
  };
}
