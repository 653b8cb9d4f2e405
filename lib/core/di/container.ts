import { isThenable } from '../data/maybe-promise.js'
import { startupError } from '../errors/startup-error.js'
import { injecting, type Resolver } from './inject.js'
import { scopeOfInjectable } from './injectable.js'
import { Lifetime } from './lifetime.js'
import { type Binding, collectBindings, type Module, type Scope } from './module.js'
import { type InjectionKey, nameOfKey } from './token.js'

/** Gives the application's services to code outside presenters. */
export interface Injector {
  /** A singleton or a transient service. */
  get<Value>(key: InjectionKey<Value>): Value
}

/** Whoever holds a request's services. Most requests have none, so the lifetime is made on demand. */
export interface RequestServices {
  readonly lifetime: Lifetime
}

/** Unwinds a construction that needs an async singleton, to be tried again once that is ready. */
class NotReady extends Error {
  readonly binding: Binding
  readonly chain: readonly string[]
  readonly pending: PromiseLike<unknown>

  constructor(binding: Binding, chain: readonly string[], pending: PromiseLike<unknown>) {
    super(`${chain.join(' -> ')} is async, and was needed before it was ready`)
    this.binding = binding
    this.chain = chain
    this.pending = pending
  }
}

/** Where in the graph a construction stands. */
class Site implements Resolver {
  constructor(
    readonly container: Container,
    readonly request: RequestServices | undefined,
    /** A class is asked for its name only when an error needs it: that is slow. */
    readonly subject: { readonly name: string },
    readonly binding?: Binding,
    readonly parent?: Site,
  ) {}

  resolve<Value>(key: InjectionKey<Value>): Value {
    return this.container.resolve(key, this) as Value
  }

  get chain(): string[] {
    return [...(this.parent?.chain ?? []), this.subject.name].filter((name) => name !== '')
  }

  isInside(binding: Binding): boolean {
    return this.binding === binding || (this.parent?.isInside(binding) ?? false)
  }
}

export class Container implements Injector {
  readonly singletons: Lifetime = new Lifetime()
  readonly #bindings: Map<InjectionKey<unknown>, Binding>
  readonly #pending = new Map<Binding, NotReady>()

  constructor(modules: readonly Module[]) {
    this.#bindings = collectBindings(modules)
    for (const binding of this.#bindings.values()) {
      binding.scope ??= scopeOfInjectable(binding.implementation) ?? 'singleton'
      if (binding.instance) this.singletons.instances.set(binding, binding.instance.value)
    }
  }

  /** Constructs every bound service once, so that a broken graph fails now. */
  async start(trial: RequestServices): Promise<void> {
    // Providers go first: they are what may be async, and a class that had to wait would be constructed twice.
    const bindings = [...this.#bindings.values()].sort((a, b) => Number(!a.provide) - Number(!b.provide))
    for (const { key } of bindings)
      await this.#whenReady(() => new Site(this, trial, { name: '' }).resolve(key))
  }

  get<Value>(key: InjectionKey<Value>): Value {
    return new Site(this, undefined, { name: 'injector.get()' }).resolve(key)
  }

  isBound(key: InjectionKey<unknown>): boolean {
    return this.#bindings.has(key)
  }

  /** For a class that a decorator names, which needs neither a binding nor `@Injectable`. */
  getOrCreate<Value>(key: InjectionKey<Value>): Value {
    if (typeof key === 'function' && !this.isBound(key) && !scopeOfInjectable(key)) {
      this.#bindings.set(key, { key, scope: 'singleton', implementation: key as new () => unknown })
    }
    return new Site(this, undefined, { name: '' }).resolve(key)
  }

  construct<Value>(type: new () => Value, request: RequestServices): Value {
    return injecting(new Site(this, request, type), () => new type())
  }

  resolve(key: InjectionKey<unknown>, site: Site): unknown {
    const binding = this.#bindings.get(key) ?? this.#bindImplicitly(key, site)
    const singleton = this.singletons.instances.get(binding)
    if (singleton !== undefined || this.singletons.instances.has(binding)) return singleton

    const scope = binding.scope as Scope
    const inner = new Site(
      this,
      scope === 'singleton' ? undefined : site.request,
      { name: nameOfKey(key) },
      binding,
      site,
    )
    if (site.isInside(binding)) throw startupError('RK_BINDING_CIRCULAR', inner.chain.join(' -> '))
    if (scope === 'request' && !site.request) throw startupError('RK_BINDING_SCOPE', inner.chain.join(' -> '))

    const lifetime = inner.request?.lifetime ?? this.singletons
    if (lifetime.instances.has(binding)) return lifetime.instances.get(binding)
    const value = this.#create(binding, inner)
    if (scope !== 'transient') lifetime.instances.set(binding, value)
    lifetime.adopt(binding, value)
    return value
  }

  #create(binding: Binding, site: Site): unknown {
    const { provide, implementation } = binding
    const waiting = this.#pending.get(binding)
    if (waiting) throw new NotReady(binding, site.chain, waiting.pending)
    if (!provide) return injecting(site, () => new (implementation as new () => unknown)())

    const value = injecting(site, provide)
    if (!isThenable(value)) return value
    // The rejection is seen when the promise is awaited; until then it must not count as unhandled.
    const pending = Promise.resolve(value)
    pending.catch(() => {})
    if (binding.scope !== 'singleton') throw startupError('RK_BINDING_ASYNC', site.subject.name)
    const notReady = new NotReady(binding, site.chain, pending)
    this.#pending.set(binding, notReady)
    throw notReady
  }

  async #whenReady(work: () => unknown): Promise<void> {
    for (;;) {
      try {
        work()
        return
      } catch (error) {
        if (!(error instanceof NotReady)) throw error
        await this.#settle(error, [])
      }
    }
  }

  async #settle({ binding, chain, pending }: NotReady, waiting: readonly Binding[]): Promise<void> {
    if (waiting.includes(binding)) throw startupError('RK_BINDING_CIRCULAR', chain.join(' -> '))
    try {
      const value = await pending
      this.singletons.instances.set(binding, value)
      this.singletons.adopt(binding, value)
    } catch (error) {
      // An async provider that itself had to wait rejects with the reason, and is run again afterwards.
      if (!(error instanceof NotReady)) throw error
      await this.#settle(error, [...waiting, binding])
    } finally {
      this.#pending.delete(binding)
    }
  }

  #bindImplicitly(key: InjectionKey<unknown>, site: Site): Binding {
    const scope = scopeOfInjectable(key)
    const name = nameOfKey(key)
    if (!scope) throw startupError('RK_BINDING_MISSING', name, [...site.chain, name].join(' -> '))
    const binding: Binding = { key, scope, implementation: key as new () => unknown }
    this.#bindings.set(key, binding)
    return binding
  }
}
