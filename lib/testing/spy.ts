import type { InnerBinder, Module } from '../core/di/module.js'
import type { InjectionKey } from '../core/di/token.js'
import { isThenable } from '../core/runtime/maybe-promise.js'

export interface SpyCall {
  /** The method's name. For a service that is itself a function, the name of its token. */
  readonly method: string
  readonly args: unknown[]
  /** What it returned. For an async method, this is set once the promise has resolved. */
  result?: unknown
  /** What it threw, or what its promise rejected with. */
  error?: unknown
}

/** A module, for `overrides`, that records the calls to one service. */
export interface Spy extends Module {
  readonly calls: SpyCall[]
}

type Method = (...args: unknown[]) => unknown

/**
 * Records the calls to a service in a test. The service works as it is bound, except for the methods that
 * `fakes` replaces.
 *
 * @example
 * ```ts
 * import type { RestfulOptions, Token } from 'restful-kit'
 * import { createTestApp, spy } from 'restful-kit/testing'
 *
 * declare const options: RestfulOptions
 * declare const Mailer: Token<{ send(to: string): Promise<void> }>
 *
 * const mailer = spy(Mailer, { send: async () => {} })
 * const api = await createTestApp({ ...options, overrides: [mailer] })
 * await api.post('/invitations', { email: 'ann@example.com' })
 * console.log(mailer.calls)
 * await api.close()
 * ```
 */
export function spy<Value extends object>(key: InjectionKey<Value>, fakes: Partial<Value> = {}): Spy {
  const calls: SpyCall[] = []
  const record = (method: string, original: Method, owner: unknown, args: unknown[]): unknown => {
    const call: SpyCall = { method, args }
    calls.push(call)
    try {
      const result = original.apply(owner, args)
      // A query builder is thenable too, and must not be run for a look at its result.
      if (result instanceof Promise)
        result.then(
          (it) => Object.assign(call, { result: it }),
          (error) => Object.assign(call, { error }),
        )
      else if (!isThenable(result)) call.result = result
      return result
    } catch (error) {
      call.error = error
      throw error
    }
  }

  const watch = (service: unknown): unknown =>
    new Proxy(service as object, {
      apply: (target, owner, args) => record(key.name, target as Method, owner, args),
      get(target, name) {
        const member = Reflect.get(Object.hasOwn(fakes, name) ? fakes : target, name)
        const isMethod =
          typeof member === 'function' &&
          typeof name === 'string' &&
          name !== 'constructor' &&
          typeof target !== 'function'
        return isMethod ? (...args: unknown[]) => record(name, member, target, args) : member
      },
    })
  return { calls, configure: (binder) => (binder as InnerBinder).wrap(key, watch) }
}
