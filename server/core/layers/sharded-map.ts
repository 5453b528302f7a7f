import type { Work } from '../geometry/work.ts';

const SHARD_BITS = 7;
const COPIES_PER_SLICE = 8192;
const BYTES_PER_ENTRY = 40;

interface Contents<Value> {
  readonly shards: (Map<number, Value> | undefined)[];
  /** The maps that read it. One that is dropped still counts, which costs at most one needless copy. */
  holders: number;
}

const shardOf = (key: number): number => Math.imul(key, 0x9e3779b1) >>> (32 - SHARD_BITS);

/** A map from 32-bit integers, in many small ones: a large `Map` grows and is copied in one long step. */
export class ShardedMap<Value> {
  size = 0;
  private contents: Contents<Value> = { shards: new Array<undefined>(1 << SHARD_BITS), holders: 1 };

  get bytes(): number {
    return BYTES_PER_ENTRY * this.size;
  }

  /** The two share their entries, so each must `own` them before it is changed. */
  fork(): ShardedMap<Value> {
    this.contents.holders++;
    return Object.assign(new ShardedMap<Value>(), { size: this.size, contents: this.contents });
  }

  /** Copies the entries if a fork shares them. */
  *own(): Work {
    const shared = this.contents;
    if (shared.holders === 1) return;
    const shards: Contents<Value>['shards'] = [];
    yield* this.forShards((shard) => shards.push(shard && new Map(shard)));
    this.contents = { shards, holders: 1 };
    shared.holders--;
  }

  get(key: number): Value | undefined {
    return this.contents.shards[shardOf(key)]?.get(key);
  }

  /** Says whether the key is new. */
  set(key: number, value: Value): boolean {
    const shard = (this.contents.shards[shardOf(key)] ??= new Map());
    const { size } = shard;
    const isNew = shard.set(key, value).size > size;
    if (isNew) this.size++;
    return isNew;
  }

  /** Says whether the key was there. */
  delete(key: number): boolean {
    const wasThere = this.contents.shards[shardOf(key)]?.delete(key) ?? false;
    if (wasThere) this.size--;
    return wasThere;
  }

  forEach(visit: (value: Value, key: number) => void): Work {
    return this.forShards((shard) => shard?.forEach(visit));
  }

  private *forShards(visit: (shard: Map<number, Value> | undefined) => void): Work {
    let visited = 0;
    for (const shard of this.contents.shards) {
      visit(shard);
      if ((visited += shard?.size ?? 0) < COPIES_PER_SLICE) continue;
      visited = 0;
      yield;
    }
  }
}
