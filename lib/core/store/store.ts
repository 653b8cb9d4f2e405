import { HttpError } from '../errors/http-error.js'
import { check, isFunction, type OptionCheck } from '../errors/option-checks.js'
import { isRecord } from '../values/records.js'

/**
 * Text by key, for state that several servers must share. Each `ttl` is in seconds, and may have a fraction. A
 * store never drops a record early, unless it has `forgetsEarly`. If it is full or unreachable, it throws an
 * `HttpError` of 503.
 *
 * @example
 * ```ts
 * import type { Store } from 'restful-kit'
 *
 * declare const store: Store // such as app.restful.store
 *
 * const isFirst = await store.add('welcome-mail:42', 'sent', 3600)
 * const attempts = await store.increment('logins:ann', 60)
 * ```
 */
export interface Store {
  /** It may drop a record before its `ttl` has passed. Only `cacheModule` accepts such a store. */
  readonly forgetsEarly?: boolean
  get(key: string): Promise<string | undefined>
  /** Not atomic: each key may be read at another moment, in any order. */
  getMany(keys: readonly string[]): Promise<(string | undefined)[]>
  set(key: string, value: string, ttl: number): Promise<void>
  delete(key: string): Promise<void>
  /** Atomic: writes only if the key is absent, and says whether it did. */
  add(key: string, value: string, ttl: number): Promise<boolean>
  /** Atomic: reads and deletes. */
  take(key: string): Promise<string | undefined>
  /** Atomic: adds 1 and returns the count. `ttl` runs from the first increment. */
  increment(key: string, ttl: number): Promise<number>
  /** Atomic: writes only if the key holds `expected`, where `undefined` stands for absent. */
  compareAndSet(key: string, expected: string | undefined, value: string, ttl: number): Promise<boolean>
  /** Called when Fastify closes. */
  close?(): Promise<void>
}

const METHODS = ['get', 'getMany', 'set', 'delete', 'add', 'take', 'increment', 'compareAndSet']

export const CACHE_STORE: OptionCheck = check(
  `a MemoryStore, a RedisStore, or an object with the methods ${METHODS.join(', ')}`,
  (value) => isRecord(value) && METHODS.every((name) => isFunction(value[name])),
)

const forgetsEarly = (value: unknown): boolean => isRecord(value) && Boolean(value.forgetsEarly)

export const STORE: OptionCheck = {
  expected: CACHE_STORE.expected,
  accepts: (value) => CACHE_STORE.accepts(value) && !forgetsEarly(value),
  expectedInsteadOf: (value) =>
    forgetsEarly(value)
      ? 'a store that keeps each record until it expires, such as a RedisStore. This one forgets early, so a used nonce would work again, tokens would be lost and an idempotent write could run twice. It can hold only the cache: cacheModule({ store })'
      : undefined,
}

/** Stored records outlive releases: a change to the format of one needs a new version and a migration. */
export function storeKey(kind: string, id: string): string {
  return `v1:${kind}:${id}`
}

/**
 * For a store of your own: converts a `ttl` in seconds to whole milliseconds, and throws unless it is above 0.
 *
 * @example
 * ```ts
 * import { toMilliseconds } from 'restful-kit/extension'
 *
 * console.log(toMilliseconds(1.5)) // 1500
 * ```
 */
export function toMilliseconds(ttl: number): number {
  const milliseconds = Math.ceil(ttl * 1000)
  if (typeof ttl === 'number' && Number.isSafeInteger(milliseconds) && milliseconds > 0) return milliseconds
  throw new TypeError(`A store takes a ttl of more than 0 seconds, not ${ttl}`)
}

/**
 * For a store of your own: returns the value, and throws a `TypeError` if it is not a string.
 *
 * @example
 * ```ts
 * import { assertText } from 'restful-kit/extension'
 *
 * const records = new Map<string, string>()
 * const put = (key: string, value: string) => records.set(key, assertText(value))
 * ```
 */
export function assertText(value: string): string {
  if (typeof value === 'string') return value
  throw new TypeError('A store holds text. Pass other data through JSON.stringify()')
}

/**
 * For a store of your own: makes the 503 to throw when it is full or unreachable. `reason` is logged, and not
 * sent.
 *
 * @example
 * ```ts
 * import { storeUnavailable } from 'restful-kit/extension'
 *
 * declare const connection: { isOpen: boolean }
 *
 * if (!connection.isOpen) throw storeUnavailable('The connection to etcd is closed')
 * ```
 */
export function storeUnavailable(reason: string): HttpError {
  return new HttpError(503, 'The service is unavailable for the moment. Try again shortly', {
    headers: { 'retry-after': '1' },
    cause: new Error(reason),
  })
}
