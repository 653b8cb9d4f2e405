import type { RouteOptions } from 'fastify'

const HOOKS = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const

/** @fastify/rate-limit gives each route a budget. The routes of one action get the first one's limiter instead. */
export class SharedLimiters {
  readonly #firsts = new Map<object, Map<unknown, RouteOptions>>()

  share(action: object, declared: RouteOptions, announced: RouteOptions): RouteOptions {
    const limit = (declared.config as { rateLimit?: unknown } | undefined)?.rateLimit
    const byLimit = this.#firsts.get(action) ?? new Map<unknown, RouteOptions>()
    const first = byLimit.get(limit)
    if (!first) this.#firsts.set(action, byLimit.set(limit, announced))
    if (!first || !Reflect.get(announced.config ?? {}, 'rateLimit')) return announced

    // Other hooks stay, since the server may have made them for this very URL.
    const isLimiter = (hook: unknown): boolean => /rateLimitRan/.test(String(hook))
    const shared = { ...announced }
    for (const name of HOOKS) {
      const limiter = [first[name] ?? []].flat().find(isLimiter)
      if (limiter)
        Reflect.set(
          shared,
          name,
          [announced[name] ?? []].flat().map((hook) => (isLimiter(hook) ? limiter : hook)),
        )
    }
    return shared
  }
}
