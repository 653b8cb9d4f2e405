import { randomUUID } from 'node:crypto'
import { hashOf } from '../core/auth/secrets.js'
import type { Logger } from '../core/http/logger.js'
import { type Store, storeKey } from '../core/store/store.js'
import type { Backend, Entry, Stamp } from './backend.js'
import { EVERYTHING } from './resource-tags.js'
import { freeze, thaw } from './snapshot.js'

interface Stored {
  entry: Entry
  /** The records of its tags as they were. One that has changed, or is gone, makes it a miss. */
  versions: string[]
}

const CLOCK = storeKey('cache', 'clock')
const EPOCH = storeKey('cache', 'epoch')
const TEN_YEARS = 10 * 365 * 24 * 3600
// Longer than any read may take, so that a slow one still finds the invalidation that it missed.
const TAG_SECONDS = 2 * 3600
const MOST_UNDELIVERED = 10_000
const RETRY_PAUSE = 100

/** The cache in a store that servers share. While that fails, it is bypassed, and invalidations wait here. */
export class StoreBackend implements Backend {
  readonly #store: Store
  readonly #log: Logger
  #undelivered = new Set<string>()
  #recovery: NodeJS.Timeout | undefined
  #isClosed = false

  constructor(store: Store, log: Logger) {
    this.#store = store
    this.#log = log
  }

  find(key: string): Promise<Entry | undefined> {
    return this.#unlessDown(async () => {
      const text = await this.#store.get(entryKey(key))
      if (text === undefined) return undefined
      const { entry, versions } = thaw<Stored>(text)
      const current = await this.#store.getMany(entry.tags.map(tagKey))
      return entry.expiresAt > Date.now() && current.every((version, index) => version === versions[index])
        ? entry
        : undefined
    })
  }

  now(): Promise<Stamp | undefined> {
    return this.#unlessDown(async () => {
      const [clock = '0', epoch] = await this.#store.getMany([CLOCK, EPOCH])
      return { clock: Number(clock), epoch: epoch ?? (await this.#create(EPOCH, randomUUID(), TEN_YEARS)) }
    })
  }

  async save(key: string, entry: Entry, begun: Stamp): Promise<boolean> {
    const ttl = Math.max(1, (entry.expiresAt - Date.now()) / 1000)
    const isSaved = await this.#unlessDown(async () => {
      const keys = entry.tags.map(tagKey)
      const [epoch, ...known] = await this.#store.getMany([EPOCH, ...keys])
      const versions = await Promise.all(
        keys.map((it, index) => known[index] ?? this.#create(it, toVersion(0, 0), ttl + TAG_SECONDS)),
      )
      const isCurrent = (version: string | undefined): boolean =>
        version !== undefined && partsOf(version).clock <= begun.clock
      if (
        epoch !== begun.epoch ||
        !versions.every(isCurrent) ||
        Date.now() - entry.madeAt > 500 * TAG_SECONDS
      )
        return false
      entry.changedAt = versions.reduce((latest, it) => Math.max(latest, partsOf(it).time), 0)
      await this.#store.set(entryKey(key), freeze({ entry, versions }), ttl)
      return true
    })
    return isSaved === true
  }

  async invalidate(tags: readonly string[]): Promise<void> {
    try {
      await this.#deliver(tags)
    } catch (error) {
      this.#keepForLater(tags)
      this.#goDown(error)
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true
    clearTimeout(this.#recovery)
    if (this.#undelivered.size === 0) return
    await this.#deliver([...this.#undelivered]).catch((err) =>
      this.#log.error({ err }, 'Invalidations were lost. Their entries last until they expire'),
    )
  }

  async #deliver(tags: readonly string[]): Promise<void> {
    const clock = await this.#store.increment(CLOCK, TEN_YEARS)
    const stamp = async (key: string): Promise<void> => {
      // Of two writers, the one with the earlier stamp may come last, and must not turn the tag back.
      for (let isDone = false; !isDone; ) {
        const old = await this.#store.get(key)
        isDone = await this.#store.compareAndSet(
          key,
          old,
          toVersion(Math.max(clock, partsOf(old).clock), Date.now()),
          TAG_SECONDS,
        )
        isDone ||= partsOf(await this.#store.get(key)).clock > clock
      }
    }
    await Promise.all(tags.map(tagKey).map(stamp))
  }

  async #create(key: string, value: string, ttl: number): Promise<string | undefined> {
    return (await this.#store.add(key, value, ttl)) ? value : this.#store.get(key)
  }

  async #unlessDown<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    try {
      const result = this.#recovery ? undefined : await work()
      return this.#recovery ? undefined : result
    } catch (error) {
      this.#goDown(error)
      return undefined
    }
  }

  #keepForLater(tags: Iterable<string>): void {
    for (const tag of tags) this.#undelivered.add(tag)
    if (this.#undelivered.size > MOST_UNDELIVERED) this.#undelivered = new Set([EVERYTHING])
  }

  #goDown(err: unknown): void {
    if (this.#recovery) return
    this.#log.warn({ err }, 'The store of the cache failed. Reads bypass it until it is back')
    this.#scheduleRecovery()
  }

  #scheduleRecovery(): void {
    if (!this.#isClosed) this.#recovery = setTimeout(() => this.#recover(), RETRY_PAUSE).unref()
  }

  async #recover(): Promise<void> {
    const tags = [...this.#undelivered]
    this.#undelivered.clear()
    try {
      await this.#deliver(tags)
      if (this.#undelivered.size > 0) return this.#scheduleRecovery()
      this.#recovery = undefined
      this.#log.info('The store of the cache is back')
    } catch {
      this.#keepForLater(tags)
      this.#scheduleRecovery()
    }
  }
}

function entryKey(key: string): string {
  return storeKey('cache:entry', hashOf(key))
}

function tagKey(tag: string): string {
  return storeKey('cache:tag', hashOf(tag))
}

function toVersion(clock: number, time: number): string {
  return `${clock} ${time} ${randomUUID()}`
}

function partsOf(version = '0 0'): { clock: number; time: number } {
  const [clock, time] = version.split(' ').map(Number)
  return { clock: clock ?? 0, time: time ?? 0 }
}
