import type { Redis } from 'ioredis'
import { ANY_TEXT, checkOptions, isFunction, SECONDS } from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import { assertText, type Store, toMilliseconds } from '../core/store/store.js'
import { isRecord } from '../core/values/records.js'
import { Connection } from './connection.js'
import { readMany, readOne } from './reads.js'
import { mayResend, Receipts } from './receipts.js'
import { ADD, type Argument, COMPARE_AND_SET, DELETE, INCREMENT, SET, TAKE, type Write } from './writes.js'

export interface RedisStoreOptions {
  /** Goes before every key. @default 'restful:' */
  prefix?: string
  /** Seconds to wait for Redis before answering 503. @default 1 */
  timeout?: number
}

/** An `ioredis` client or `Cluster`. It is described by its shape, so that any version of that package fits. */
export interface RedisClient {
  readonly status: string
  eval(...args: never[]): unknown
}

/**
 * A store in Redis, which several servers can share. It needs Redis 6.2 or later, and the package `ioredis`.
 *
 * @example
 * ```ts
 * import Fastify from 'fastify'
 * import { type RestfulOptions, restful } from 'restful-kit'
 * import { RedisStore } from 'restful-kit/redis'
 *
 * declare const options: RestfulOptions
 *
 * await Fastify().register(restful, { ...options, store: new RedisStore('redis://localhost:6379') })
 * ```
 */
export class RedisStore implements Store {
  readonly #redis: Connection
  readonly #prefix: string
  readonly #receipts: Receipts | undefined

  /** If you pass a client, you close it. A connection that the store opens from a URL is closed with the store. */
  constructor(clientOrUrl: RedisClient | string | URL, options: RedisStoreOptions = {}) {
    checkOptions('RedisStore', options, { prefix: ANY_TEXT, timeout: SECONDS })
    const isClient = isRecord(clientOrUrl) && isFunction(clientOrUrl.eval) && 'status' in clientOrUrl
    if (!isClient && !/^(?:rediss?:\/\/|\/)./.test(String(clientOrUrl))) {
      throw startupError(
        'RK_OPTION_INVALID',
        'RedisStore',
        'clientOrUrl',
        'an ioredis client, or a URL such as redis://localhost:6379',
      )
    }
    const target = isClient ? (clientOrUrl as unknown as Redis) : String(clientOrUrl)
    const timeout = toMilliseconds(options.timeout ?? 1)
    this.#redis = new Connection(target, timeout)
    this.#prefix = options.prefix ?? 'restful:'
    if (typeof target !== 'string' && mayResend(target))
      this.#receipts = new Receipts(this.#redis, target, this.#prefix, timeout)
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.#redis.run((it) => readOne(it, this.#prefix + key))) ?? undefined
  }

  async getMany(keys: readonly string[]): Promise<(string | undefined)[]> {
    if (keys.length === 0) return []
    const prefixed = keys.map((key) => this.#prefix + key)
    const values = await this.#redis.run((it) => readMany(it, prefixed))
    return values.map((value) => value ?? undefined)
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    await this.#write(SET, key, assertText(value), toMilliseconds(ttl))
  }

  async delete(key: string): Promise<void> {
    await this.#write(DELETE, key)
  }

  async add(key: string, value: string, ttl: number): Promise<boolean> {
    return (await this.#write(ADD, key, assertText(value), toMilliseconds(ttl))) === 'OK'
  }

  async take(key: string): Promise<string | undefined> {
    return ((await this.#write(TAKE, key)) as string | null) ?? undefined
  }

  async increment(key: string, ttl: number): Promise<number> {
    const count = await this.#write(INCREMENT, key, toMilliseconds(ttl))
    if (count === null) throw new TypeError('A store can increment only a whole number')
    return Number(count)
  }

  async compareAndSet(
    key: string,
    expected: string | undefined,
    value: string,
    ttl: number,
  ): Promise<boolean> {
    if (expected === undefined) return this.add(key, value, ttl)
    return (
      (await this.#write(COMPARE_AND_SET, key, expected, assertText(value), toMilliseconds(ttl))) === 'OK'
    )
  }

  close(): Promise<void> {
    return this.#redis.close()
  }

  #write<Args extends Argument[]>(write: Write<Args>, key: string, ...args: Args): Promise<unknown> {
    const prefixed = this.#prefix + key
    return (
      this.#receipts?.write(write.script, prefixed, args) ??
      this.#redis.run(
        (it) => write.command?.(it, prefixed, ...args) ?? it.eval(write.script, 1, prefixed, ...args),
      )
    )
  }
}
