import type { Binding } from './bindings.js'
import type { Resolver } from './inject.js'
import type { Lifetime } from './lifetime.js'
import type { InjectionKey } from './token.js'

/** Whoever holds a request's services. Most requests have none, so the lifetime is made on demand. */
export interface RequestServices {
  readonly lifetime: Lifetime
}

/** Where in the graph a construction stands. */
export class Site implements Resolver {
  constructor(
    readonly container: { resolve(key: InjectionKey<unknown>, site: Site): unknown },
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
