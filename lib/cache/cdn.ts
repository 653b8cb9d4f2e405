import { createHash } from 'node:crypto'
import { setTimeout as delay } from 'node:timers/promises'
import type { Logger } from '../core/http/logger.js'
import type { ResponseHeaders } from '../core/http/resource-part.js'
import type { CacheOptions, Cdn } from './options.js'

interface Vendor {
  readonly header: string
  readonly separator: string
  readonly tag: RegExp
  readonly mostTags: number
  readonly mostBytes: number
}

// The limits are from each vendor's documentation; docs/cache.md has the pages.
const VENDORS: Record<Cdn, Vendor> = {
  fastly: {
    header: 'surrogate-key',
    separator: ' ',
    tag: /^[!-~]{1,1024}$/,
    mostTags: Number.POSITIVE_INFINITY,
    mostBytes: 16_384,
  },
  // All of a response's headers together may have 8,192 bytes there, so the tags get half.
  akamai: {
    header: 'edge-cache-tag',
    separator: ',',
    tag: /^[\w!#$%&'+.^`|~-]{1,128}$/,
    mostTags: 128,
    mostBytes: 4096,
  },
  cloudflare: {
    header: 'cache-tag',
    separator: ',',
    tag: /^[!-+\--~]{1,1024}$/,
    mostTags: 1000,
    mostBytes: 16_000,
  },
}

const WITHOUT_PURGING = 10
const RETRY_PAUSES = [100, 1000, 5000, 30_000]

/** What a CDN is told: for how long to keep a response, by which tags, and when to drop it. */
export class CdnLink {
  readonly #options: CacheOptions
  readonly #vendor: Vendor | undefined
  readonly #log: Logger
  readonly #closing = new AbortController()
  readonly #purging = new Set<Promise<void>>()

  constructor(options: CacheOptions, log: Logger) {
    this.#options = options
    this.#vendor = options.cdn && VENDORS[options.cdn]
    this.#log = log
  }

  /** `seconds` is what is left of the response's own lifetime. */
  headersFor(tags: Iterable<string>, seconds: number): ResponseHeaders {
    const vendor = this.#vendor
    const spelled = vendor ? this.#spell(tags) : []
    const line = spelled.join(vendor?.separator)
    // A CDN ignores the tags past its limit, and would then keep what it was told to drop.
    const fits = vendor && spelled.length <= vendor.mostTags && line.length <= vendor.mostBytes
    const lifetime = Math.ceil(fits && this.#options.purger ? seconds : Math.min(seconds, WITHOUT_PURGING))
    const control = lifetime > 0 ? `max-age=${lifetime}` : 'no-store'
    const headers: ResponseHeaders = { 'cdn-cache-control': control }
    if (vendor === VENDORS.fastly) headers['surrogate-control'] = `max-age=${Math.max(0, lifetime)}`
    if (fits && lifetime > 0) headers[vendor.header] = line
    return headers
  }

  /** In the background: a write never waits for a CDN, or fails with it. */
  purge(tags: readonly string[]): void {
    if (!this.#options.purger) return
    const purging = this.#keepTrying(this.#spell(tags)).finally(() => this.#purging.delete(purging))
    this.#purging.add(purging)
  }

  /** Gives purges that are under way a last try, and a moment for it. */
  async close(): Promise<void> {
    this.#closing.abort()
    const patience = new AbortController()
    await Promise.race([Promise.all(this.#purging), delay(5000, undefined, patience).catch(() => {})])
    patience.abort()
  }

  async #keepTrying(tags: readonly string[]): Promise<void> {
    const { signal } = this.#closing
    for (const pause of [...RETRY_PAUSES, undefined]) {
      try {
        await this.#options.purger?.purge(tags)
        return
      } catch (err) {
        if (pause === undefined || signal.aborted)
          return this.#log.error({ err, tags }, 'The CDN was not purged')
        this.#log.warn({ err, tags }, 'The CDN was not purged, and will be tried again')
        await delay(pause, undefined, { signal }).catch(() => {})
      }
    }
  }

  #spell(tags: Iterable<string>): string[] {
    const hashed = (tag: string): string => createHash('sha256').update(tag).digest('hex').slice(0, 20)
    return [...new Set(tags)].map((tag) => (this.#vendor?.tag.test(tag) ? tag : hashed(tag)))
  }
}
