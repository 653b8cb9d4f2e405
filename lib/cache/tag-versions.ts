import { randomUUID } from 'node:crypto'
import type { Store } from '../index.js'
import type { Stamp } from './backend.js'
import { storeKey } from './keys.js'

interface Version {
  /** No invalidation of the tag is later than this, unless the version is provisional. */
  readonly clock: number
  readonly time: number
  /** It was written where there was none, so it may stand in the place of a later one that was evicted. */
  readonly isProvisional: boolean
}

const CLOCK = 'v1:cache:clock'
const EPOCH = 'v1:cache:epoch'
const TEN_YEARS = 10 * 365 * 24 * 3600
const TAG_SECONDS = 2 * 3600
const ABSENT: Version = { clock: 0, time: 0, isProvisional: true }

/** When each tag was last invalidated, in a store that may evict any of these records at any moment. */
export class TagVersions {
  readonly #store: Store

  constructor(store: Store) {
    this.#store = store
  }

  async now(): Promise<Stamp> {
    // If the epoch is evicted at once, one that matches no other keeps the read from being saved.
    const epoch =
      (await this.#store.get(EPOCH)) ?? (await this.#create(EPOCH, randomUUID(), TEN_YEARS)) ?? randomUUID()
    // The clock comes second, or the count of one that was evicted could be paired with the next epoch.
    return { clock: await this.#readClock(), epoch }
  }

  read(tags: readonly string[]): Promise<(string | undefined)[]> {
    return this.#store.getMany(tags.map(tagKey))
  }

  /** The versions to keep with an entry that lasts `ttl`, or `undefined` if a tag may have been invalidated. */
  async unchangedSince(
    begun: Stamp,
    tags: readonly string[],
    ttl: number,
  ): Promise<{ versions: string[]; changedAt: number } | undefined> {
    const keys = tags.map(tagKey)
    // In this order, since an unchanged epoch proves only that earlier reads were valid.
    const found = await this.#store.getMany(keys)
    const clock = await this.#readClock()
    if (clock < begun.clock || (await this.#store.get(EPOCH)) !== begun.epoch) return undefined

    const versions = await this.#settle(keys, found, { clock, epoch: begun.epoch }, ttl + TAG_SECONDS)
    const parsed = versions.map(parse)
    if (parsed.some((it) => it.isProvisional || it.clock > begun.clock)) return undefined
    return {
      versions: versions as string[],
      changedAt: parsed.reduce((latest, it) => Math.max(latest, it.time), 0),
    }
  }

  async invalidate(tags: readonly string[]): Promise<void> {
    const clock = await this.#store.increment(CLOCK, TEN_YEARS)
    // The clock may have been evicted, and its new counts cannot be compared with the old.
    if (clock === 1) await this.#store.delete(EPOCH)
    await Promise.all(tags.map((tag) => this.#advance(tagKey(tag), clock)))
  }

  // Of two writers, the one with the earlier count may come last, and must not turn the tag back.
  async #advance(key: string, clock: number): Promise<void> {
    for (let isDone = false; !isDone; ) {
      const text = await this.#store.get(key)
      const old = parse(text)
      const next = { ...old, clock: Math.max(clock, old.clock), time: Date.now() }
      isDone = await this.#store.compareAndSet(key, text, format(next), TAG_SECONDS)
      isDone ||= parse(await this.#store.get(key)).clock > clock
    }
  }

  /** Sets each version that cannot be trusted to the current clock, which no lost invalidation is later than. */
  async #settle(
    keys: readonly string[],
    found: readonly (string | undefined)[],
    last: Stamp,
    ttl: number,
  ): Promise<readonly (string | undefined)[]> {
    const isTrusted = (text: string | undefined, clock: number): boolean => {
      const version = parse(text)
      // One that is ahead of the clock dates from before the clock was evicted.
      return !version.isProvisional && version.clock <= clock
    }
    if (found.every((text) => isTrusted(text, last.clock))) return found

    // The records exist before the clock is read, so an invalidation after that fails the compareAndSet.
    const texts = await Promise.all(
      keys.map((key, index) => found[index] ?? this.#create(key, format(ABSENT), ttl)),
    )
    const clock = await this.#readClock()
    // A clock that was lost meanwhile may show the same count again.
    if (clock < last.clock || (await this.#store.get(EPOCH)) !== last.epoch) return keys.map(() => undefined)
    return Promise.all(
      keys.map(async (key, index) => {
        const text = texts[index]
        if (text === undefined || isTrusted(text, clock)) return text
        const settled = format({ ...parse(text), clock, isProvisional: false })
        return (await this.#store.compareAndSet(key, text, settled, ttl)) ? settled : this.#store.get(key)
      }),
    )
  }

  async #readClock(): Promise<number> {
    return Number((await this.#store.get(CLOCK)) ?? 0)
  }

  async #create(key: string, value: string, ttl: number): Promise<string | undefined> {
    return (await this.#store.add(key, value, ttl)) ? value : this.#store.get(key)
  }
}

function tagKey(tag: string): string {
  return storeKey('cache:tag', tag)
}

function format({ clock, time, isProvisional }: Version): string {
  return `${clock} ${time} ${randomUUID()}${isProvisional ? ' provisional' : ''}`
}

function parse(text: string | undefined): Version {
  if (text === undefined) return ABSENT
  const [clock, time, , mark] = text.split(' ')
  return { clock: Number(clock), time: Number(time), isProvisional: mark === 'provisional' }
}
