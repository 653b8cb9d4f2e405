import { COUNT, checkOptions } from '../errors/option-checks.js'
import { ExpiringRecords, type Size, type StoredRecord, sizeOf } from './expiring-records.js'
import { assertText, type Store, storeUnavailable, toMilliseconds } from './store.js'

/** Once a limit is reached, each kind of record, such as OAuth2 tokens, may still grow to a quarter of it. */
export interface MemoryStoreOptions {
  /** The largest number of records. @default 500_000 */
  maxEntries?: number
  /** The largest total length of keys and values. @default 67_108_864 (64 MiB) */
  maxBytes?: number
}

// A fixed list, so that the store as a whole has a limit whatever its keys are.
const OWN_KIND = /^v\d+:(nonce|token|oauth2|idempotency|confirmation|views|lock|cache|rate-limit)\b/
const RESERVED_SHARE = 1 / 4
const MOST_MS_UNSWEPT = 10_000

/**
 * The default store, for a single server. When it is full it answers 503, since dropping a used nonce would allow
 * a replay.
 *
 * @example
 * ```ts
 * import { MemoryStore, type RestfulOptions } from 'restful-kit'
 *
 * const options: RestfulOptions = { store: new MemoryStore({ maxEntries: 1_000_000 }) }
 * ```
 */
export class MemoryStore implements Store {
  readonly #kinds = new Map<string, ExpiringRecords>()
  readonly #limits: Size
  #sweptAt = 0
  #latest: { start: string; records: ExpiringRecords } | undefined

  constructor(options: MemoryStoreOptions = {}) {
    checkOptions('MemoryStore', options, { maxEntries: COUNT, maxBytes: COUNT })
    const { maxEntries = 500_000, maxBytes = 64 * 1024 * 1024 } = options
    this.#limits = { entries: maxEntries, bytes: maxBytes }
  }

  async get(key: string): Promise<string | undefined> {
    return this.#find(key)?.value
  }

  async getMany(keys: readonly string[]): Promise<(string | undefined)[]> {
    return keys.map((key) => this.#find(key)?.value)
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    this.#put(this.#recordsFor(key), key, recordOf(value, ttl))
  }

  async delete(key: string): Promise<void> {
    this.#recordsFor(key).remove(key)
  }

  add(key: string, value: string, ttl: number): Promise<boolean> {
    return this.compareAndSet(key, undefined, value, ttl)
  }

  async take(key: string): Promise<string | undefined> {
    const value = this.#find(key)?.value
    this.#recordsFor(key).remove(key)
    return value
  }

  async increment(key: string, ttl: number): Promise<number> {
    const first = recordOf('0', ttl)
    const { value, expiresAt } = this.#find(key) ?? first
    if (!/^-?\d+$/.test(value)) throw new TypeError('A store can increment only a whole number')
    const count = Number(value) + 1
    this.#put(this.#recordsFor(key), key, { value: String(count), expiresAt })
    return count
  }

  async compareAndSet(
    key: string,
    expected: string | undefined,
    value: string,
    ttl: number,
  ): Promise<boolean> {
    const record = recordOf(value, ttl)
    const records = this.#recordsFor(key)
    if (records.find(key)?.value !== expected) return false
    this.#put(records, key, record)
    return true
  }

  #find(key: string): StoredRecord | undefined {
    return this.#recordsFor(key).find(key)
  }

  #put(records: ExpiringRecords, key: string, record: StoredRecord): void {
    const now = Date.now()
    // The exact growth takes another look-up, so it is asked for only near a limit.
    const hasRoom = (): boolean =>
      this.#hasRoom(records, { entries: 1, bytes: sizeOf(key, record) }) ||
      this.#hasRoom(records, records.growthBy(key, record))
    if (now >= this.#sweptAt + MOST_MS_UNSWEPT || !hasRoom()) {
      this.#sweptAt = now
      for (const kind of this.#kinds.values()) kind.sweep()
      if (!hasRoom())
        throw storeUnavailable(
          `The MemoryStore is full for records of the kind "${kindOf(key).kind}". Raise its maxEntries or maxBytes, or use a RedisStore`,
        )
    }
    records.put(key, record)
  }

  #hasRoom(records: ExpiringRecords, growth: Size): boolean {
    const fits = (measure: keyof Size): boolean => {
      const [added, limit] = [growth[measure], this.#limits[measure]]
      if (added <= 0 || records[measure] + added <= limit * RESERVED_SHARE) return true
      let total = added
      for (const kind of this.#kinds.values()) total += kind[measure]
      return total <= limit
    }
    return fits('entries') && fits('bytes')
  }

  #recordsFor(key: string): ExpiringRecords {
    // Most keys are of the same kind as the one before, which is cheaper to see than to match.
    if (this.#latest && key.startsWith(this.#latest.start)) return this.#latest.records
    const { kind, start } = kindOf(key)
    let records = this.#kinds.get(kind)
    if (!records) {
      records = new ExpiringRecords()
      this.#kinds.set(kind, records)
    }
    if (start && key.startsWith(start)) this.#latest = { start, records }
    return records
  }
}

/** Every key that has `start` is of that kind. */
function kindOf(key: string): { kind: string; start: string | undefined } {
  const [matched, name = 'other'] = OWN_KIND.exec(key) ?? []
  // Both record a signature that has been used.
  return { kind: name === 'token' ? 'nonce' : name, start: matched && `${matched}:` }
}

function recordOf(value: string, ttl: number): StoredRecord {
  return { value: assertText(value), expiresAt: Date.now() + toMilliseconds(ttl) }
}
