/** Names something injectable that is not a class. */
export interface Token<Value> {
  readonly name: string
  /** Never set: it only carries the type. */
  readonly '~type'?: { value: Value }
}

/** What `inject` and `bind` take: a class, which may be abstract, or a token. */
export type InjectionKey<Value> = (abstract new (...args: never[]) => Value) | Token<Value>

/**
 * Makes a key for injecting something that is not a class. Each token is distinct, and its name is only for error
 * messages.
 *
 * @example
 * ```ts
 * import { defineModule, token } from 'restful-kit'
 *
 * const Clock = token<() => Date>('Clock')
 * const time = defineModule((binder) => binder.bind(Clock).toInstance(() => new Date()))
 * ```
 */
export function token<Value>(name: string): Token<Value> {
  return Object.freeze({ name })
}

const namedKeys = new WeakMap<object, Map<string, Token<unknown>>>()

/** The key of a named binding. */
export function namedKey<Value>(key: InjectionKey<Value>, name: string | undefined): InjectionKey<Value> {
  if (name === undefined || !key) return key
  const byName = namedKeys.get(key) ?? new Map<string, Token<unknown>>()
  if (!byName.has(name)) namedKeys.set(key, byName.set(name, token(`${nameOfKey(key)} named "${name}"`)))
  return byName.get(name) as Token<Value>
}

export function nameOfKey(key: InjectionKey<unknown> | undefined): string {
  // A class is still undefined while two files are importing each other.
  return key === undefined ? 'undefined, perhaps from a circular import' : key.name || 'an anonymous class'
}
