import { hash } from 'node:crypto'
import {
  type ActionExtension,
  type Api,
  type Call,
  defineDecorator,
  type Extension,
  option,
} from '../extension/index.js'
import { type ClassAnnotator, HttpError, type MethodAnnotator, type Store } from '../index.js'
import { networkOf } from './addresses.js'

export interface RateLimitOptions {
  /** How many requests a caller may make in one window. */
  limit: number
  /** The window's length in seconds. It starts with the caller's first request. */
  window: number
  /**
   * Names whose limit a request counts against, such as a tenant's. `undefined` means the caller's.
   * @default the caller
   */
  by?: (call: Call) => string | undefined
}

const ERRORS = {
  429: {
    description: 'The caller has made too many requests.',
    headers: { 'Retry-After': 'Seconds until it may try again.' },
  },
}

/**
 * Limits how often each caller may use an action, or each action of a class. Anonymous callers are counted by
 * IP address.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter } from 'restful-kit'
 * import { RateLimit } from 'restful-kit/rate-limit'
 *
 * class ReportsPresenter extends ResourcePresenter {
 *   @RateLimit({ limit: 10, window: 60 })
 *   @GET('reports')
 *   list() {
 *     return []
 *   }
 * }
 * ```
 */
export const RateLimit: (options: RateLimitOptions) => ClassAnnotator & MethodAnnotator =
  defineDecorator<RateLimitOptions>('@RateLimit', {
    feature: rateLimiting,
    options: {
      limit: option.required(option.count),
      window: option.required(option.seconds),
      by: option.function,
    },
  })

function rateLimiting({ store, prefix }: Api): Extension {
  return {
    extend(action) {
      const onMethod = action.optionsOf(RateLimit, 'method')
      const onClass = action.optionsOf(RateLimit, 'class')
      return (onMethod.length > 0 ? onMethod : onClass).map((options) =>
        limiter(store, [prefix, action.presenter, action.action], options),
      )
    },
  }
}

function limiter(
  store: Store,
  action: readonly string[],
  { limit, window, by }: RateLimitOptions,
): ActionExtension {
  return {
    // Before the cache and idempotency keys, so that every request counts.
    order: -200,
    errors: ERRORS,
    async wrap(call, next) {
      const named = by?.(call)
      const owner = named === undefined ? ownerOf(call) : ['by', named]
      if (owner === undefined) return next()
      const key = `v1:rate-limit:${hash('sha256', JSON.stringify([...action, limit, window, owner]), 'base64url')}`
      const count = await store.increment(key, window)
      // A store does not say when a record expires.
      if (count === 1) await store.set(`${key}:end`, String(Date.now() + window * 1000), window)
      if (count <= limit) return next()

      const end = Number((await store.get(`${key}:end`)) ?? Date.now() + window * 1000)
      const seconds = Math.min(Math.max(Math.ceil((end - Date.now()) / 1000), 1), Math.ceil(window))
      throw new HttpError(429, `Too many requests. Try again in ${seconds} s`, {
        headers: { 'retry-after': String(seconds) },
      })
    },
  }
}

/** An internal call counts against the caller of its parent request. One without a parent or an identity is not limited. */
function ownerOf({ caller, parent, request, isInternal }: Call): string | undefined {
  if (caller.id) return caller.accountKey
  if (parent) return ownerOf(parent)
  return isInternal ? undefined : networkOf(request.ip ?? '')
}
