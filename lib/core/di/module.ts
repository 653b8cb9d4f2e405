import type { MaybePromise } from '../data/maybe-promise.js'
import { check, checkOptions, FUNCTION, isFunction, type OptionCheck } from '../errors/option-checks.js'
import { startupError } from '../errors/startup-error.js'
import { type InjectionKey, nameOfKey } from './token.js'

/** How long a service lives: with the application, for one request, or anew for each `inject`. */
export type Scope = 'singleton' | 'request' | 'transient'

export const SCOPE: OptionCheck = check("'singleton', 'request' or 'transient'", (value) =>
  ['singleton', 'request', 'transient'].includes(value as string),
)

export interface ScopedBinding {
  in(scope: Scope): void
}

/** A class that is bound to nothing else provides itself. */
export interface BindingBuilder<Value> extends ScopedBinding {
  to(implementation: new () => Value): ScopedBinding
  /** The value stays yours: it is never disposed. */
  toInstance(value: Value): void
  /** The provider may `inject` before its first `await`. Only a singleton's may be async. */
  toProvider(
    provide: () => MaybePromise<Value>,
    options?: { dispose?: (value: Value) => unknown },
  ): ScopedBinding
}

export interface Binder {
  /** The first binding of a key wins. */
  bind<Value>(key: InjectionKey<Value>): BindingBuilder<Value>
  /** Adds another module's bindings at this point. */
  install(module: Module): void
}

/** A set of bindings, from `defineModule`. */
export interface Module {
  readonly configure: (binder: Binder) => void
}

/** Groups bindings for the `modules` option. */
export function defineModule(configure: (binder: Binder) => void): Module {
  return { configure }
}

export function isModule(value: unknown): value is Module {
  return isFunction((value as Module | undefined)?.configure)
}

export interface Binding {
  readonly key: InjectionKey<unknown>
  /** Left out, it is the implementation's own, or else singleton. */
  scope?: Scope
  implementation?: new () => unknown
  provide?: () => unknown
  dispose?: (value: never) => unknown
  instance?: { value: unknown }
}

export function collectBindings(modules: readonly Module[]): Map<InjectionKey<unknown>, Binding> {
  const bindings = new Map<InjectionKey<unknown>, Binding>()
  const installed = new Set<Module>()
  const binder: Binder = {
    bind(key) {
      if (typeof key?.name !== 'string')
        throw startupError('RK_OPTION_INVALID', 'bind()', 'key', 'a class or a token')
      const binding: Binding = { key }
      if (!bindings.has(key)) bindings.set(key, binding)
      return builderFor(binding)
    },
    install(module) {
      if (!isModule(module))
        throw startupError('RK_OPTION_INVALID', 'install()', 'module', 'what defineModule() returns')
      if (installed.has(module)) return
      installed.add(module)
      module.configure(binder)
    },
  }
  for (const module of modules) binder.install(module)

  for (const binding of bindings.values()) {
    if (binding.implementation || binding.provide || binding.instance) continue
    if (typeof binding.key !== 'function') throw startupError('RK_BINDING_INCOMPLETE', nameOfKey(binding.key))
    binding.implementation = binding.key as new () => unknown
  }
  return bindings
}

function builderFor<Value>(binding: Binding): BindingBuilder<Value> {
  const where = `bind(${nameOfKey(binding.key)})`
  const builder: BindingBuilder<Value> = {
    in(scope) {
      checkOptions(where, { scope }, { scope: SCOPE })
      binding.scope = scope
    },
    to(implementation) {
      if (!isFunction(implementation)) throw startupError('RK_OPTION_INVALID', where, 'to', 'a class')
      binding.implementation = implementation
      return builder
    },
    toInstance(value) {
      binding.instance = { value }
    },
    toProvider(provide, options = {}) {
      if (!isFunction(provide)) throw startupError('RK_OPTION_INVALID', where, 'toProvider', 'a function')
      checkOptions(where, options, { dispose: FUNCTION })
      binding.provide = provide
      binding.dispose = options.dispose
      return builder
    },
  }
  return builder
}
