import { option } from '../extension/index.js'
import { type Store, type Token, token } from '../index.js'

// A method's parameters are compared both ways, so that the user's function may name the types that it takes.
interface Computing<Value> {
  compute(result: unknown, argument: unknown): Value
}

/** A value, or a function of the action's result and its argument. */
export type Computed<Value> = Value | Computing<Value>['compute']

export interface CacheableOptions {
  /** Seconds until an entry expires, if nothing invalidates it sooner. @default 3600 */
  ttl?: Computed<number>
  /** Cache tags, for `@Purge` and `ResourceCache`. `{id}` stands for that field of the argument or the result. */
  tags?: Computed<readonly string[]>
  /** Seconds for which an expired entry is still sent while a new one is made. @default 0 */
  staleWhileRevalidate?: number
  /** Seconds for which browsers may reuse a response without asking. No write can shorten that. @default 0 */
  maxAge?: number
}

export interface PurgeOptions {
  /** Cache tags to invalidate. `{id}` stands for that field of the argument or the result. */
  tags?: Computed<readonly string[]>
  /** URI templates. Each URI is invalidated as a write to it would invalidate it. */
  uris?: Computed<readonly string[]>
}

export interface ConditionalOptions {
  /** Answers a PUT, PATCH or DELETE that has no precondition with 428. @default false */
  required?: boolean
}

export interface IdempotentOptions {
  /** Seconds for which a key is remembered. @default 86400 */
  ttl?: number
  /** Answers a request without `Idempotency-Key` with 400. @default false */
  required?: boolean
}

/** Tells a CDN to drop the responses that have these cache tags. They are spelled as in the CDN's tag header. */
export interface Purger {
  purge(tags: readonly string[]): unknown
}

export type Cdn = 'fastly' | 'akamai' | 'cloudflare'

export interface CacheOptions {
  /** Entries of another version are not used. Give it the id of your build. @default '' */
  version?: string
  /** The size of the cache, when it is kept in memory. @default 67108864 (64 MiB) */
  maxBytes?: number
  /** Where entries and their cache tags are kept. @default the plugin's `store` */
  store?: Store
  /** The CDN in front of your server. It decides which header carries the cache tags. */
  cdn?: Cdn
  /** Purges the CDN after a write, and needs `cdn`. Without it, a CDN may keep a response for only 10 seconds. */
  purger?: Purger
}

export const CacheSettings: Token<CacheOptions> = token('CacheSettings')

type Check = typeof option.text
type Checks<Options> = Record<keyof Options, Check>

const { custom, seconds, flag, texts } = option
const ANY_SECONDS = custom('a number of seconds', (value) => value === 0 || seconds.accepts(value))
const TEMPLATES = custom(
  'a list of URI templates',
  (it) => Array.isArray(it) && it.every(option.uriTemplate.accepts),
)
const computed = ({ expected, accepts }: Check): Check =>
  custom(`${expected}, or a function that gives that`, (it) => typeof it === 'function' || accepts(it))

export const CACHEABLE: Checks<CacheableOptions> = {
  ttl: computed(ANY_SECONDS),
  tags: computed(texts),
  staleWhileRevalidate: ANY_SECONDS,
  maxAge: ANY_SECONDS,
}
export const PURGE: Checks<PurgeOptions> = { tags: computed(texts), uris: computed(TEMPLATES) }
export const CONDITIONAL: Checks<ConditionalOptions> = { required: flag }
export const IDEMPOTENT: Checks<IdempotentOptions> = { ttl: seconds, required: flag }
export const CACHE: Checks<CacheOptions> = {
  version: option.text,
  maxBytes: option.count,
  store: option.cacheStore,
  cdn: custom("'fastly', 'akamai' or 'cloudflare', which a purger needs", (value) =>
    ['fastly', 'akamai', 'cloudflare'].includes(value as string),
  ),
  purger: custom(
    'an object with purge(tags)',
    (value) => typeof (value as Purger | null)?.purge === 'function',
  ),
}

/** What an action's decorators say. */
export interface Declared {
  readonly cacheable: CacheableOptions | undefined
  readonly conditional: ConditionalOptions | undefined
  readonly idempotent: IdempotentOptions | undefined
  readonly purges: readonly PurgeOptions[]
}
