// Loaded into every thread of a server under test. It names a worker thread after its script's folder, for /proc to show.
import { writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { isMainThread } from 'node:worker_threads';

if (!isMainThread) writeFileSync('/proc/thread-self/comm', basename(dirname(process.argv[1])));
