import { spawn, type ChildProcess } from 'node:child_process';
import { mkdtemp, open, rm, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { builtUrl } from '../../built.ts';
import type { IsolatedFormat } from './reader/messages.ts';

const MAIN = fileURLToPath(new URL('reader/main.js', builtUrl(import.meta.url)));
/** What Node may need in order to start. The rest, with its secrets, is kept from a process that reads strangers' files. */
const PASSED_ON = ['NODE_OPTIONS', 'NODE_PATH', 'LD_LIBRARY_PATH', 'ELECTRON_RUN_AS_NODE'];

/** An empty file that has no name, so that nothing is left behind even after a crash. */
async function namelessFile(): Promise<FileHandle> {
  const folder = await mkdtemp(join(tmpdir(), 'hullstream-'));
  return open(join(folder, 'spool'), 'w+').finally(() => rm(folder, { recursive: true, force: true }));
}

/** A child process, and the temporary file that it is to read. While it waits, it does not keep this process alive. */
export class ReaderProcess {
  readonly file: FileHandle;
  readonly child: ChildProcess;
  /** Whether it has ended, or never started. */
  isGone = false;
  readonly kill = (): void => void this.child.kill('SIGKILL');

  private constructor(file: FileHandle, format: IsolatedFormat, heapMegabytes: number) {
    this.file = file;
    this.child = spawn(process.execPath, [`--max-old-space-size=${Math.ceil(heapMegabytes)}`, MAIN, format], {
      env: { ...Object.fromEntries(PASSED_ON.map((name) => [name, process.env[name]])), TZ: 'UTC' },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc', file.fd],
      serialization: 'advanced',
    });
    for (const event of ['error', 'close']) this.child.on(event, () => (this.isGone = true));
    this.child.unref();
    this.child.channel?.unref();
    process.once('exit', this.kill);
  }

  static async start(format: IsolatedFormat, heapMegabytes: number): Promise<ReaderProcess> {
    const file = await namelessFile();
    try {
      return new ReaderProcess(file, format, heapMegabytes);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    process.off('exit', this.kill);
    this.kill();
    await this.file.close();
  }
}

/** Runs while the caller has a process with so much heap. No process is used twice. */
export async function* withReader<Item>(
  format: IsolatedFormat,
  heapMegabytes: number,
  use: (reader: ReaderProcess) => AsyncIterable<Item>,
): AsyncGenerator<Item> {
  const reader = await ReaderProcess.start(format, heapMegabytes);
  try {
    yield* use(reader);
  } finally {
    await reader.close();
  }
}
