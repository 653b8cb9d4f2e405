import { freeze, thaw } from '../extension/index.js'
import type { Logger, Store } from '../index.js'
import type { Backend, Entry, Stamp } from './backend.js'
import { storeKey } from './keys.js'
import { EVERYTHING } from './resource-tags.js'
import { TagVersions } from './tag-versions.js'

interface Stored {
  entry: Entry
  /** The records of its tags as they were. One that has changed, or is gone, makes it a miss. */
  versions: string[]
}

const MOST_UNDELIVERED = 10_000
const RETRY_PAUSE = 100
// Not in a backend, since an entry can be made from those of a mounted application.
const VERSIONS = new WeakMap<Entry, readonly string[]>()

/** The cache in a store that servers share. While that fails, it is bypassed, and invalidations wait here. */
export class StoreBackend implements Backend {
  readonly #store: Store
  readonly #tags: TagVersions
  readonly #log: Logger
  #undelivered = new Set<string>()
  #recovery: NodeJS.Timeout | undefined
  #isClosed = false

  constructor(store: Store, log: Logger) {
    this.#store = store
    this.#tags = new TagVersions(store)
    this.#log = log
  }

  find(key: string): Promise<Entry | undefined> {
    return this.#unlessDown(async () => {
      const text = await this.#store.get(entryKey(key))
      if (text === undefined) return undefined
      const { entry, versions } = thaw<Stored>(text)
      VERSIONS.set(entry, versions)
      const current = await this.#tags.read(entry.tags)
      return entry.expiresAt > Date.now() && hasVersions(entry, current) ? entry : undefined
    })
  }

  async isCurrent(entry: Entry): Promise<boolean> {
    const current = await this.#unlessDown(() => this.#tags.read(entry.tags))
    return current !== undefined && hasVersions(entry, current)
  }

  now(): Promise<Stamp | undefined> {
    return this.#unlessDown(() => this.#tags.now())
  }

  async save(key: string, entry: Entry, begun: Stamp, sources: readonly Entry[]): Promise<boolean> {
    const ttl = Math.max(1, (entry.expiresAt - Date.now()) / 1000)
    const isSaved = await this.#unlessDown(async () => {
      const unchanged = await this.#tags.unchangedSince(begun, entry.tags, ttl)
      if (!unchanged) return false
      // A write moves the clock before its tags, so even a read that began after that can use an outdated entry.
      const current = new Map(entry.tags.map((tag, index) => [tag, unchanged.versions[index]]))
      const versionsOf = ({ tags }: Entry): (string | undefined)[] => tags.map((tag) => current.get(tag))
      if (!sources.every((source) => hasVersions(source, versionsOf(source)))) return false
      VERSIONS.set(entry, unchanged.versions)
      entry.changedAt = unchanged.changedAt
      await this.#store.set(entryKey(key), freeze({ entry, versions: unchanged.versions }), ttl)
      return true
    })
    return isSaved === true
  }

  async invalidate(tags: readonly string[]): Promise<void> {
    try {
      await this.#tags.invalidate(tags)
    } catch (error) {
      this.#keepForLater(tags)
      this.#startBypassing(error)
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true
    clearTimeout(this.#recovery)
    if (this.#undelivered.size === 0) return
    await this.#tags
      .invalidate([...this.#undelivered])
      .catch((err) =>
        this.#log.error({ err }, 'Invalidations were lost. Their entries last until they expire'),
      )
  }

  async #unlessDown<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    try {
      const result = this.#recovery ? undefined : await work()
      return this.#recovery ? undefined : result
    } catch (error) {
      this.#startBypassing(error)
      return undefined
    }
  }

  #keepForLater(tags: Iterable<string>): void {
    for (const tag of tags) this.#undelivered.add(tag)
    if (this.#undelivered.size > MOST_UNDELIVERED) this.#undelivered = new Set([EVERYTHING])
  }

  #startBypassing(err: unknown): void {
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
      await this.#tags.invalidate(tags)
      if (this.#undelivered.size > 0) return this.#scheduleRecovery()
      this.#recovery = undefined
      this.#log.info('The store of the cache is back')
    } catch {
      this.#keepForLater(tags)
      this.#scheduleRecovery()
    }
  }
}

function hasVersions(entry: Entry, current: readonly (string | undefined)[]): boolean {
  const versions = VERSIONS.get(entry)
  return versions !== undefined && current.every((version, index) => version === versions[index])
}

function entryKey(key: string): string {
  return storeKey('cache:entry', key)
}
