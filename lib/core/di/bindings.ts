import { checkOptions, FUNCTION, isFunction, required, TEXT } from '../errors/option-checks.js'
import { startupError } from '../errors/startup-error.js'
import { INTERCEPTORS, type Pointcut } from './interceptor.js'
import { type BindingBuilder, type InnerBinder, isModule, type Module, SCOPE, type Scope } from './module.js'
import { type InjectionKey, namedKey, nameOfKey } from './token.js'

export interface Binding {
  key: InjectionKey<unknown>
  /** Left out, it is the implementation's own, or else singleton. */
  scope?: Scope
  implementation?: new () => unknown
  provide?: () => unknown
  dispose?: (value: never) => unknown
  instance?: { value: unknown }
}

/** All that a set of modules says. */
export class Bindings {
  readonly byKey = new Map<InjectionKey<unknown>, Binding>()
  readonly pointcuts: Pointcut[] = []
  readonly features = new Set<unknown>()
  readonly wrappers: [InjectionKey<unknown>, (value: unknown) => unknown][] = []
  /** Each module, with whether it has been installed as an override. */
  readonly #installed = new Map<Module, boolean>()

  /** An earlier layer wins over a later one, even over that one's overrides. */
  constructor(layers: readonly (readonly Module[])[]) {
    for (const modules of layers) {
      const [overriding, plain]: [Binding[], Binding[]] = [[], []]
      for (const module of modules) this.#install(module, plain, overriding)
      for (const binding of [...overriding, ...plain])
        if (!this.byKey.has(binding.key)) this.byKey.set(binding.key, binding)
    }
    for (const binding of this.byKey.values()) {
      if (!(binding.implementation || binding.provide || binding.instance))
        throw startupError('RK_BINDING_INCOMPLETE', nameOfKey(binding.key))
    }
  }

  #install(module: unknown, own: Binding[], overriding: Binding[]): void {
    if (!isModule(module))
      throw startupError('RK_OPTION_INVALID', 'install()', 'module', 'what defineModule() returns')
    const isOverride = own === overriding
    if (this.#installed.has(module) && (this.#installed.get(module) || !isOverride)) return
    this.#installed.set(module, isOverride)

    const binder: InnerBinder = {
      bind: (key) => addBinding(key, own),
      install: (other) => this.#install(other, own, overriding),
      override: (target: Module | InjectionKey<unknown>) =>
        (isModule(target) && !isFunction(target)
          ? this.#install(target, overriding, overriding)
          : addBinding(target as InjectionKey<unknown>, overriding)) as never,
      intercept: (classes, methods, interceptors) => {
        const pointcut = { classes, methods, interceptors }
        checkOptions('intercept()', pointcut, {
          classes: required(FUNCTION),
          methods: required(FUNCTION),
          interceptors: required(INTERCEPTORS),
        })
        this.pointcuts.push(pointcut)
      },
      activate: (feature) => void this.features.add(feature),
      wrap: (key, wrapper) => void this.wrappers.push([key, wrapper]),
    }
    module.configure(binder)
  }
}

function addBinding<Value>(key: InjectionKey<Value>, bindings: Binding[]): BindingBuilder<Value> {
  if (typeof key?.name !== 'string')
    throw startupError('RK_OPTION_INVALID', 'bind()', 'key', 'a class or a token')
  const where = `bind(${nameOfKey(key)})`
  const binding: Binding = {
    key,
    implementation: typeof key === 'function' ? (key as new () => unknown) : undefined,
  }
  bindings.push(binding)

  const builder: BindingBuilder<Value> = {
    named(name) {
      checkOptions(where, { name }, { name: required(TEXT) })
      binding.key = namedKey(key, name)
      return builder
    },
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
      Object.assign(binding, { instance: { value }, implementation: undefined })
    },
    toProvider(provide, options = {}) {
      if (!isFunction(provide)) throw startupError('RK_OPTION_INVALID', where, 'toProvider', 'a function')
      checkOptions(where, options, { dispose: FUNCTION })
      Object.assign(binding, { provide, dispose: options.dispose, implementation: undefined })
      return builder
    },
  }
  return builder
}
