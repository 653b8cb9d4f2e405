import { Annotation, type ClassAnnotator } from '../data/annotation.js'
import { checkOptions } from '../errors/option-checks.js'
import { SCOPE, type Scope } from './module.js'

const INJECTABLE = new Annotation<{ scope?: Scope }>('@Injectable')

/** Lets a class be injected without a binding. It is a singleton unless `scope` says otherwise. */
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
