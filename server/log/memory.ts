import { EmbeddedLog, type EntryStorage } from './embedded.ts';
import type { LogEntry, Storage, Table } from './log.ts';

/** Nothing will be replayed, so an entry is kept only until it has been read. */
function memoryShelf(): EntryStorage {
  const unread: LogEntry[] = [];
  return {
    extent: [0, 0],
    write(entries) {
      for (const entry of entries) unread.push(entry);
      return Promise.resolve();
    },
    take: () => unread.shift(),
  };
}

function memoryTable<Value>(): Table<Value> {
  const values = new Map<string, Value>();
  return {
    entries: () => values.entries(),
    put: (key, value) => Promise.resolve(void values.set(key, value)),
    delete: (key) => Promise.resolve(void values.delete(key)),
  };
}

/** Storage that lasts as long as the process. */
export function memoryStorage(): Storage {
  const tables = { datasets: memoryTable(), rooms: memoryTable() };
  return {
    table: <Value>(name: keyof typeof tables) => tables[name] as Table<Value>,
    openLog: (_, reader) => new EmbeddedLog(memoryShelf(), reader),
    eraseLog: () => Promise.resolve(),
    close: () => Promise.resolve(),
  };
}
