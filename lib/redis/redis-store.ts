import type { Redis } from 'ioredis'
import { isRecord } from '../core/data/records.js'
import { ANY_TEXT, checkOptions, isFunction, SECONDS } from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import { assertText, type Store, toMilliseconds } from '../core/store/store.js'
import { Connection } from './connection.js'

export interface RedisStoreOptions {
  /** Goes before every key. `'restful:'` by default. */
  prefix?: string
  /** Seconds to wait for Redis before answering 503. 1 by default. */
  timeout?: number
}

/** An `ioredis` client. It is described by its shape, so that any version of that package fits. */
export interface RedisClient {
  readonly status: string
  eval(...args: never[]): unknown
}

const INCREMENT = `
if not (redis.call('GET', KEYS[1]) or '0'):match('^%-?%d+$') then return 'text' end
local count = redis.call('INCR', KEYS[1])
if redis.call('PTTL', KEYS[1]) < 0 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
return count`

const COMPARE_AND_SET = `
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
return 1`

/** A store that several servers share. It needs Redis 6.2 or later, and the package `ioredis`. */
export class RedisStore implements Store {
  readonly #redis: Connection
  readonly #prefix: string

  /** A client that you pass stays yours to close. */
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
    this.#redis = new Connection(target, toMilliseconds(options.timeout ?? 1))
    this.#prefix = options.prefix ?? 'restful:'
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.#redis.run((it) => it.get(this.#prefix + key))) ?? undefined
  }

  async getMany(keys: readonly string[]): Promise<(string | undefined)[]> {
    if (keys.length === 0) return []
    const values = await this.#redis.run((it) => it.mget(keys.map((key) => this.#prefix + key)))
    return values.map((value) => value ?? undefined)
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    const [text, expiry] = [assertText(value), toMilliseconds(ttl)]
    await this.#redis.run((it) => it.set(this.#prefix + key, text, 'PX', expiry))
  }

  async delete(key: string): Promise<void> {
    await this.#redis.run((it) => it.del(this.#prefix + key))
  }

  async add(key: string, value: string, ttl: number): Promise<boolean> {
    const [text, expiry] = [assertText(value), toMilliseconds(ttl)]
    return (await this.#redis.run((it) => it.set(this.#prefix + key, text, 'PX', expiry, 'NX'))) === 'OK'
  }

  async take(key: string): Promise<string | undefined> {
    return (await this.#redis.run((it) => it.getdel(this.#prefix + key))) ?? undefined
  }

  async increment(key: string, ttl: number): Promise<number> {
    const count = await this.#script(INCREMENT, key, toMilliseconds(ttl))
    if (count === 'text') throw new TypeError('A store can increment only a whole number')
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
      Number(await this.#script(COMPARE_AND_SET, key, expected, assertText(value), toMilliseconds(ttl))) === 1
    )
  }

  close(): Promise<void> {
    return this.#redis.close()
  }

  #script(script: string, key: string, ...args: (string | number)[]): Promise<unknown> {
    return this.#redis.run((it) => it.eval(script, 1, this.#prefix + key, ...args))
  }
}
