import { startupError } from '../errors/startup-error.js'
import { type InjectionKey, namedKey, nameOfKey } from './token.js'

export interface Resolver {
  resolve<Value>(key: InjectionKey<Value>): Value
}

let current: Resolver | undefined

/**
 * Returns the service that is bound to a class or a token, under `name` if given. Call it in a field initialiser,
 * a constructor or a provider.
 *
 * @example
 * ```ts
 * import { GET, Injectable, inject, ResourcePresenter } from 'restful-kit'
 *
 * @Injectable()
 * class Articles {
 *   all() { return [{ id: 1 }] }
 * }
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   readonly #articles = inject(Articles)
 *   @GET('articles') list() { return this.#articles.all() }
 * }
 * ```
 */
export function inject<Value>(key: InjectionKey<Value>, name?: string): Value {
  if (!current) throw startupError('RK_INJECT_OUTSIDE', nameOfKey(key))
  return current.resolve(namedKey(key, name))
}

/** Construction is synchronous, so one variable serves every request, with no async context to pay for. */
export function injecting<Value>(resolver: Resolver, create: () => Value): Value {
  const outer = current
  current = resolver
  try {
    return create()
  } finally {
    current = outer
  }
}
