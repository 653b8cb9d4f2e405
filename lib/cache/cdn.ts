import { createHash } from 'node:crypto'
import type { Logger } from '../index.js'
import type { CacheOptions, Cdn } from './options.js'
import type { ResponseHeaders } from './own-headers.js'
import { PurgeQueue } from './purge-queue.js'

interface Vendor {
  readonly header: string
  readonly separator: string
  readonly tag: RegExp
  readonly mostTags: number
  readonly mostBytes: number
  readonly tagsPerPurge: number
}

// The limits are from each vendor's documentation; docs/cache.md has the pages.
const VENDORS: Record<Cdn, Vendor> = {
  fastly: {
    header: 'surrogate-key',
    separator: ' ',
    tag: /^[!-~]{1,1024}$/,
    mostTags: Number.POSITIVE_INFINITY,
    mostBytes: 16_384,
    tagsPerPurge: 256,
  },
  // All of a response's headers together may have 8,192 bytes there, so the tags get half.
  akamai: {
    header: 'edge-cache-tag',
    separator: ',',
    tag: /^[\w!#$%&'+.^`|~-]{1,128}$/,
    mostTags: 128,
    mostBytes: 4096,
    // It limits the size of a purge request instead. This many of the longest tags are 33 KB.
    tagsPerPurge: 256,
  },
  cloudflare: {
    header: 'cache-tag',
    separator: ',',
    tag: /^[!-+\--~]{1,1024}$/,
    mostTags: 1000,
    mostBytes: 16_000,
    tagsPerPurge: 100,
  },
}

const SECONDS_WITHOUT_PURGER = 10

/** What a CDN is told: for how long to keep a response, by which tags, and when to drop it. */
export class CdnClient {
  readonly #vendor: Vendor | undefined
  readonly #purges: PurgeQueue | undefined

  constructor(options: CacheOptions, log: Logger) {
    this.#vendor = options.cdn && VENDORS[options.cdn]
    this.#purges =
      this.#vendor && options.purger && new PurgeQueue(options.purger, this.#vendor.tagsPerPurge, log)
  }

  /** `seconds` is what is left of the response's own lifetime. */
  headersFor(tags: Iterable<string>, seconds: number): ResponseHeaders {
    const vendor = this.#vendor
    const encoded = vendor ? this.#encodeTags(tags) : []
    const line = encoded.join(vendor?.separator)
    // A CDN ignores the tags past its limit, and would then keep what it was told to drop.
    const fits = vendor && encoded.length <= vendor.mostTags && line.length <= vendor.mostBytes
    const lifetime = Math.ceil(fits && this.#purges ? seconds : Math.min(seconds, SECONDS_WITHOUT_PURGER))
    const control = lifetime > 0 ? `max-age=${lifetime}` : 'no-store'
    const headers: ResponseHeaders = { 'cdn-cache-control': control }
    if (vendor === VENDORS.fastly) headers['surrogate-control'] = `max-age=${Math.max(0, lifetime)}`
    if (fits && lifetime > 0) headers[vendor.header] = line
    return headers
  }

  /** In the background: a write never waits for a CDN, or fails with it. */
  purge(tags: readonly string[]): void {
    this.#purges?.add(this.#encodeTags(tags))
  }

  async close(): Promise<void> {
    await this.#purges?.close()
  }

  #encodeTags(tags: Iterable<string>): string[] {
    const hashed = (tag: string): string => createHash('sha256').update(tag).digest('hex').slice(0, 20)
    return [...new Set(tags)].map((tag) => (this.#vendor?.tag.test(tag) ? tag : hashed(tag)))
  }
}
