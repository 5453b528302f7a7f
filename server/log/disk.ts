import { randomBytes } from 'node:crypto';
import { open, rm, stat, writeFile } from 'node:fs/promises';
import { constants } from 'node:os';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';

const LACKS_OF_ROOM = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'a file has the greatest size that the system allows',
};
const PROBE_BYTES = 256 * 1024;
const RESERVE_BYTES = 1024 * 1024;

/** Node names a system's error, and LMDB numbers it. */
function hasCode(error: unknown, name: keyof typeof constants.errno): boolean {
  const { code } = Object(error) as { code?: unknown };
  return code !== undefined && (code === name || code === constants.errno[name]);
}

function lackOfRoom(error: unknown): string | undefined {
  return Object.entries(LACKS_OF_ROOM).find(([name]) => hasCode(error, name as keyof typeof LACKS_OF_ROOM))?.[1];
}

/** What goes wrong, if anything, when a file beside this one grows past its size. */
export async function probe(path: string): Promise<unknown> {
  const scratch = `${path}.probe`;
  try {
    const { size } = await stat(path).catch(() => ({ size: 0 }));
    const file = await open(scratch, 'w');
    try {
      for (let done = 0; done < PROBE_BYTES;) {
        done += (await file.write(Buffer.alloc(PROBE_BYTES - done), 0, undefined, size + done)).bytesWritten;
      }
    } finally {
      await file.close();
    }
    return undefined;
  } catch (error) {
    return error;
  } finally {
    await rm(scratch, { force: true }).catch(() => undefined);
  }
}

/** The error as `storage_full`, if that is what it means. */
export function asStorageFull(cause: unknown, outcome = 'nothing was written'): HullstreamError | undefined {
  const lack = lackOfRoom(cause);
  if (lack === undefined) return undefined;
  return new HullstreamError('storage_full', `${lack}, so ${outcome}; try again once there is room`, { cause });
}

/** Why LMDB could not write its file. It reports a write that fell short as EIO, so the disk itself is asked. */
export async function writeFailure(cause: unknown, path: string): Promise<HullstreamError> {
  return (
    asStorageFull(hasCode(cause, 'EIO') ? await probe(path) : cause) ??
    new HullstreamError('log_unavailable', `the log cannot be written: ${messageOf(cause)}`, { cause })
  );
}

export const reservePathOf = (file: string): string => `${file}-reserve`;

/** A file that holds room on the disk. LMDB writes in order to remove, so without it a full disk could not be cleared. */
export class Reserve {
  private readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  /** Does nothing if there is no room for it. */
  async hold(): Promise<void> {
    const held = await stat(this.path).catch(() => undefined);
    if (held?.size === RESERVE_BYTES) return;
    // Zeros would take no room on a file system that compresses.
    await writeFile(this.path, randomBytes(RESERVE_BYTES)).catch(() => this.release());
  }

  release(): Promise<void> {
    return rm(this.path, { force: true }).catch(() => undefined);
  }
}
