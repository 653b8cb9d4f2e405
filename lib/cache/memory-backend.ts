import { LRUCache } from 'lru-cache'
import type { Backend, Entry, Stamp } from './backend.js'

interface Kept {
  readonly entry: Entry
  /** The clock when it was last found valid. Until the clock moves, its tags need no check. */
  clock: number
}

interface Invalidation {
  readonly clock: number
  readonly time: number
}

const OVERHEAD = 600
const TAG_BYTES = 8 * 1024 * 1024

export class MemoryBackend implements Backend {
  readonly #entries: LRUCache<string, Kept>
  readonly #invalidations: LRUCache<string, Invalidation>
  #clock = 0
  /** The latest invalidation that was evicted. It applies to every tag. */
  #forgotten: Invalidation = { clock: 0, time: 0 }

  constructor(maxBytes: number) {
    this.#entries = new LRUCache({
      maxSize: maxBytes,
      sizeCalculation: ({ entry }, key) => sizeOf(entry) + key.length,
    })
    this.#invalidations = new LRUCache({
      maxSize: TAG_BYTES,
      sizeCalculation: (_, tag) => 100 + Math.min(tag.length, 100_000),
      dispose: (invalidation, _, reason) => {
        if (reason === 'evict') this.#forgotten = invalidation
      },
    })
  }

  find(key: string): Entry | undefined {
    const kept = this.#entries.get(key)
    if (!kept) return undefined
    if (
      kept.entry.expiresAt <= Date.now() ||
      (kept.clock !== this.#clock && this.#latestOf(kept.entry).clock > kept.clock)
    ) {
      this.#entries.delete(key)
      return undefined
    }
    kept.clock = this.#clock
    return kept.entry
  }

  now(): Stamp {
    return { clock: this.#clock }
  }

  save(key: string, entry: Entry, { clock }: Stamp): boolean {
    const latest = this.#latestOf(entry)
    entry.changedAt = latest.time
    if (latest.clock <= clock) this.#entries.set(key, { entry, clock })
    return latest.clock <= clock
  }

  invalidate(tags: readonly string[]): void {
    const invalidation = { clock: ++this.#clock, time: Date.now() }
    for (const tag of tags) this.#invalidations.set(tag, invalidation)
  }

  close(): void {}

  #latestOf({ tags }: Entry): Invalidation {
    let latest = this.#forgotten
    for (const tag of tags) {
      const invalidation = this.#invalidations.peek(tag)
      if (invalidation && invalidation.clock > latest.clock) latest = invalidation
    }
    return latest
  }
}

function sizeOf({ bytes, part = '', tags, headers }: Entry): number {
  return (
    OVERHEAD +
    (bytes?.payload?.length ?? 0) +
    Buffer.byteLength(part) +
    2 * (tags.join().length + JSON.stringify(headers).length)
  )
}
