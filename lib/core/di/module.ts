import { check, isFunction, type OptionCheck } from '../errors/option-checks.js'
import type { MaybePromise } from '../runtime/maybe-promise.js'
import type { InterceptorReference } from './interceptor.js'
import type { Matcher } from './matchers.js'
import type { InjectionKey } from './token.js'

/** How long a service lives: with the application, for one request, or anew for each `inject`. */
export type Scope = 'singleton' | 'request' | 'transient'

export const SCOPE: OptionCheck = check("'singleton', 'request' or 'transient'", (value) =>
  ['singleton', 'request', 'transient'].includes(value as string),
)

export interface ScopedBinding {
  /** Sets how long the service lives. Without it, the scope is that of its `@Injectable`, or `'singleton'`. */
  in(scope: Scope): void
}

/** A class that is bound to nothing else provides itself. */
export interface BindingBuilder<Value> extends ScopedBinding {
  /** One of several bindings of a key, for `inject(key, name)`. */
  named(name: string): BindingBuilder<Value>
  /** Provides an instance of this class. */
  to(implementation: new () => Value): ScopedBinding
  /** Provides this value. It is never disposed: closing it is up to you. */
  toInstance(value: Value): void
  /**
   * Provides what the function returns. It may `inject` before its first `await`, and only a singleton's may be
   * async.
   */
  toProvider(
    provide: () => MaybePromise<Value>,
    options?: {
      /** Closes the value when its scope ends. @default its own `Symbol.asyncDispose` or `Symbol.dispose` */
      dispose?: (value: Value) => unknown
    },
  ): ScopedBinding
}

export interface Binder {
  /** Starts the binding of a class or a token. The first binding of a key wins. */
  bind<Value>(key: InjectionKey<Value>): BindingBuilder<Value>
  /** Adds another module's bindings at this point. */
  install(module: Module): void
  /** Adds another module's bindings, which win over those made by `bind`. */
  override(module: Module): void
  /** Like `bind`, but it wins over what `bind` binds. */
  override<Value>(key: InjectionKey<Value>): BindingBuilder<Value>
  /** Wraps the matching actions, and the matching methods of services. The first is the outermost. */
  intercept(classes: Matcher, methods: Matcher, interceptors: readonly InterceptorReference[]): void
}

/** A set of bindings, from `defineModule`. */
export interface Module {
  readonly configure: (binder: Binder) => void
}

/** What the toolkit's own modules may do besides. */
export interface InnerBinder extends Binder {
  /** Turns a feature on, as one of its decorators would. */
  activate(feature: unknown): void
  /** Replaces each value of a key, once it has been made. */
  wrap(key: InjectionKey<unknown>, wrapper: (value: unknown) => unknown): void
}

/**
 * Groups bindings for the plugin's `modules` option.
 *
 * @example
 * ```ts
 * import { defineModule } from 'restful-kit'
 *
 * abstract class Mailer {
 *   abstract send(to: string): Promise<void>
 * }
 * declare const SmtpMailer: new () => Mailer
 *
 * const mail = defineModule((binder) => binder.bind(Mailer).to(SmtpMailer))
 * ```
 */
export function defineModule(configure: (binder: Binder) => void): Module {
  return { configure }
}

export function isModule(value: unknown): value is Module {
  return isFunction((value as Module | undefined)?.configure)
}
