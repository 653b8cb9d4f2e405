import { option } from '../extension/index.js'
import { type Store, type Token, token } from '../index.js'

// A method's parameters are compared both ways, so that the user's function may name the types that it takes.
interface Computing<Value> {
  compute(result: unknown, argument: unknown): Value
}

/** A value, or a function of the action's result and its argument. */
export type Computed<Value> = Value | Computing<Value>['compute']

export interface CacheableOptions {
  /** Seconds until an entry expires, if nothing invalidates it sooner. An hour by default. */
  ttl?: Computed<number>
  /** For `@Purge` and `ResourceCache` to name. In text, `{id}` stands for that field of the argument or the result. */
  tags?: Computed<readonly string[]>
  /** Seconds after that for which it is still sent, while a new one is made. */
  staleWhileRevalidate?: number
  /** Seconds for which browsers may use it without asking. Nothing can invalidate that. 0 by default. */
  maxAge?: number
}

export interface PurgeOptions {
  /** In text, `{id}` stands for that field of the argument or the result. */
  tags?: Computed<readonly string[]>
  /** URI templates. Each is invalidated as a write to it would do. */
  uris?: Computed<readonly string[]>
}

export interface ConditionalOptions {
  /** Answers a PUT, PATCH or DELETE that has no precondition with 428. */
  required?: boolean
}

export interface IdempotentOptions {
  /** Seconds for which a key is remembered. A day by default. */
  ttl?: number
  /** Answers a request without `Idempotency-Key` with 400. */
  required?: boolean
}

/** Tells a CDN to drop what has these tags. They are spelled as in the tag header. */
export interface Purger {
  purge(tags: readonly string[]): unknown
}

export type Cdn = 'fastly' | 'akamai' | 'cloudflare'

export interface CacheOptions {
  /** Entries of another version are not used. Give it the id of your build. */
  version?: string
  /** The size of the cache in memory. 64 MiB by default. */
  maxBytes?: number
  /** For entries and their tags. The plugin's `store` by default. */
  store?: Store
  /** Whose tag header to send. */
  cdn?: Cdn
  /** Without one, a CDN may keep a response for 10 seconds only. */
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
