import { COUNT, checkOptions } from '../errors/option-checks.js'
import { assertText, type Store, storeUnavailable, toMilliseconds } from './store.js'

export interface MemoryStoreOptions {
  /** 500,000 by default. */
  maxEntries?: number
  /** The length of all keys and values together. 64 MiB by default. */
  maxBytes?: number
}

interface Entry {
  readonly value: string
  readonly expiresAt: number
}

const FEWEST_TO_SWEEP = 1000
const MOST_MS_UNSWEPT = 10_000
// A sweep reads every entry, so a full store may not make each refused write pay for one.
const SWEPT_PER_MILLISECOND = 1000

/** The store of a single process. When it is full it refuses, since forgetting a nonce would allow a replay. */
export class MemoryStore implements Store {
  readonly #entries = new Map<string, Entry>()
  readonly #maxEntries: number
  readonly #maxBytes: number
  #bytes = 0
  #sweepAtSize = FEWEST_TO_SWEEP
  #sweptAt = 0
  #restingUntil = 0

  constructor(options: MemoryStoreOptions = {}) {
    checkOptions('MemoryStore', options, { maxEntries: COUNT, maxBytes: COUNT })
    this.#maxEntries = options.maxEntries ?? 500_000
    this.#maxBytes = options.maxBytes ?? 64 * 1024 * 1024
  }

  async get(key: string): Promise<string | undefined> {
    return this.#find(key)?.value
  }

  async getMany(keys: readonly string[]): Promise<(string | undefined)[]> {
    return keys.map((key) => this.#find(key)?.value)
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    this.#put(key, entryOf(value, ttl))
  }

  async delete(key: string): Promise<void> {
    this.#remove(key)
  }

  add(key: string, value: string, ttl: number): Promise<boolean> {
    return this.compareAndSet(key, undefined, value, ttl)
  }

  async take(key: string): Promise<string | undefined> {
    const value = this.#find(key)?.value
    this.#remove(key)
    return value
  }

  async increment(key: string, ttl: number): Promise<number> {
    const first = entryOf('0', ttl)
    const { value, expiresAt } = this.#find(key) ?? first
    if (!/^-?\d+$/.test(value)) throw new TypeError('A store can increment only a whole number')
    const count = Number(value) + 1
    this.#put(key, { value: String(count), expiresAt })
    return count
  }

  async compareAndSet(
    key: string,
    expected: string | undefined,
    value: string,
    ttl: number,
  ): Promise<boolean> {
    const entry = entryOf(value, ttl)
    if (this.#find(key)?.value !== expected) return false
    this.#put(key, entry)
    return true
  }

  #find(key: string): Entry | undefined {
    const entry = this.#entries.get(key)
    return entry && entry.expiresAt > Date.now() ? entry : undefined
  }

  #put(key: string, entry: Entry): void {
    const now = Date.now()
    const size = sizeOf(key, entry)
    const mayBeFull = this.#entries.size >= this.#maxEntries || this.#bytes + size > this.#maxBytes
    if (mayBeFull || this.#entries.size >= this.#sweepAtSize || now >= this.#sweptAt + MOST_MS_UNSWEPT) {
      if (now >= this.#restingUntil) this.#sweep(now)
      if (!this.#hasRoom(key, entry)) {
        throw storeUnavailable(
          'The MemoryStore is full. Raise its maxEntries or maxBytes, or use a RedisStore',
        )
      }
    }
    this.#remove(key)
    this.#entries.set(key, entry)
    this.#bytes += size
  }

  #hasRoom(key: string, entry: Entry): boolean {
    const old = this.#entries.get(key)
    const bytes = this.#bytes + sizeOf(key, entry) - (old ? sizeOf(key, old) : 0)
    return bytes <= this.#maxBytes && (old !== undefined || this.#entries.size < this.#maxEntries)
  }

  #remove(key: string): void {
    const old = this.#entries.get(key)
    if (!old) return
    this.#bytes -= sizeOf(key, old)
    this.#entries.delete(key)
  }

  #sweep(now: number): void {
    this.#sweptAt = now
    for (const [key, { expiresAt }] of this.#entries) if (expiresAt <= now) this.#remove(key)
    this.#sweepAtSize = Math.max(FEWEST_TO_SWEEP, 2 * this.#entries.size)
    this.#restingUntil = now + Math.floor(this.#entries.size / SWEPT_PER_MILLISECOND)
  }
}

function entryOf(value: string, ttl: number): Entry {
  return { value: assertText(value), expiresAt: Date.now() + toMilliseconds(ttl) }
}

function sizeOf(key: string, { value }: Entry): number {
  return key.length + value.length
}
