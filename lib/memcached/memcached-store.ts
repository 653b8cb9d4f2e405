import { assertText, checkOptions, option, toMilliseconds } from '../extension/index.js'
import type { Store } from '../index.js'
import { readAddresses } from './addresses.js'
import { getVersioned, increment, itemOf, put, remove, removeVersion } from './commands.js'
import { Pool } from './pool.js'

export interface MemcachedStoreOptions {
  /** Goes before every key. @default 'restful:' */
  prefix?: string
  /** Seconds to wait for a server's answer before its connection is closed. @default 1 */
  timeout?: number
}

const PREFIX = option.custom(
  'at most 128 printable ASCII characters, without spaces',
  (value) => typeof value === 'string' && /^[!-~]{0,128}$/.test(value),
)

/**
 * A store on one or several Memcached servers. Only the cache can use it, since Memcached may evict any
 * record. It needs Memcached 1.6 or later, and the package `memcache`.
 *
 * @example
 * ```ts
 * import { cacheModule } from 'restful-kit/cache'
 * import { MemcachedStore } from 'restful-kit/memcached'
 *
 * const modules = [cacheModule({ store: new MemcachedStore(['cache-1:11211', 'cache-2:11211']) })]
 * ```
 */
export class MemcachedStore implements Store {
  readonly forgetsEarly: boolean = true
  readonly #pool: Pool

  /** Each server is `host` or `host:port`. Give every process the same ones, in any order. */
  constructor(servers: string | readonly string[], options: MemcachedStoreOptions = {}) {
    const addresses = readAddresses(servers)
    checkOptions('MemcachedStore', options, { prefix: PREFIX, timeout: option.seconds })
    this.#pool = new Pool(addresses, options.prefix ?? 'restful:', toMilliseconds(options.timeout ?? 1))
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.#pool.read([key]))[0]
  }

  async getMany(keys: readonly string[]): Promise<(string | undefined)[]> {
    return keys.length === 0 ? [] : this.#pool.read(keys)
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    const item = itemOf(assertText(value), toMilliseconds(ttl))
    await this.#pool.write(key, ({ server, name }) => server.run(put('set', name, item)))
  }

  delete(key: string): Promise<void> {
    return this.#pool.write(key, ({ server, name }) => server.run(remove(name)))
  }

  async add(key: string, value: string, ttl: number): Promise<boolean> {
    const item = itemOf(assertText(value), toMilliseconds(ttl))
    return this.#pool.write(key, ({ server, name }) => server.run(put('add', name, item)))
  }

  take(key: string): Promise<string | undefined> {
    return this.#pool.write(key, async ({ server, name }) => {
      for (;;) {
        const found = await server.run(getVersioned(name))
        if (!found || (await server.run(removeVersion(name, found.version)))) return found?.value
      }
    })
  }

  async increment(key: string, ttl: number): Promise<number> {
    const first = itemOf('1', toMilliseconds(ttl))
    const count = await this.#pool.write(key, async ({ server, name }) => {
      for (;;) {
        const reply = await server.run(increment(name))
        if (reply !== 'NOT_FOUND') return reply
        if (await server.run(put('add', name, first))) return 1
      }
    })
    if (count === 'NOT_A_NUMBER') throw new TypeError('A store can increment only a whole number')
    return count
  }

  async compareAndSet(
    key: string,
    expected: string | undefined,
    value: string,
    ttl: number,
  ): Promise<boolean> {
    if (expected === undefined) return this.add(key, value, ttl)
    const item = itemOf(assertText(value), toMilliseconds(ttl))
    return this.#pool.write(key, async ({ server, name }) => {
      // The version also changes when the same value is written again.
      for (;;) {
        const found = await server.run(getVersioned(name))
        if (found?.value !== expected) return false
        if (await server.run(put('cas', name, item, found.version))) return true
      }
    })
  }

  /** A later command connects again, so that applications which share a store can close in any order. */
  close(): Promise<void> {
    return this.#pool.close()
  }
}
