import { startupError } from '../errors/startup-error.js'
import { type InjectionKey, namedKey, nameOfKey } from './token.js'

export interface Resolver {
  resolve<Value>(key: InjectionKey<Value>): Value
}

let current: Resolver | undefined

/** The service bound to a class or token, or to that name of it. Call it in a field initialiser, a constructor or a provider. */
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
