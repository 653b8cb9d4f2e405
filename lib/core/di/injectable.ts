import { Annotation, type ClassAnnotator } from '../decorators/annotation.js'
import { checkOptions } from '../errors/option-checks.js'
import { startupError } from '../errors/startup-error.js'
import { SCOPE, type Scope } from './module.js'

const INJECTABLE = new Annotation<{ scope?: Scope }>('@Injectable')

/**
 * Lets a class be injected without a binding. `scope` is `'singleton'` unless you give `'request'` or
 * `'transient'`.
 *
 * @example
 * ```ts
 * import { Injectable } from 'restful-kit'
 *
 * @Injectable({ scope: 'request' })
 * class AuditTrail {
 *   readonly entries: string[] = []
 * }
 * ```
 */
export function Injectable(options: { scope?: Scope } = {}): ClassAnnotator<new () => object> {
  return INJECTABLE.onClass(options)
}

INJECTABLE.recognize(Injectable)

/** `undefined` if neither the class nor a parent of it is marked. */
export function scopeOfInjectable(key: unknown): Scope | undefined {
  if (typeof key !== 'function') return undefined
  const [options] = INJECTABLE.ofClass(key)
  if (options) checkOptions(`@Injectable on ${key.name}`, options, { scope: SCOPE })
  return options && (options.scope ?? 'singleton')
}

/** Constructor injection, as NestJS has it, would leave them `undefined` until a request found out. */
export function assertNoParameters(type: new () => unknown): void {
  if (type.length > 0) throw startupError('RK_CONSTRUCTOR_PARAMETERS', type.name)
}
