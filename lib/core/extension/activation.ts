import { Annotation, type ClassAnnotator, type MethodAnnotator } from '../decorators/annotation.js'
import { defineModule, type InnerBinder, type Module } from '../di/module.js'
import type { OptionChecks } from '../errors/option-checks.js'
import type { Feature } from './feature.js'

export interface DecoratorDefinition<Options> {
  /** The feature that reads the decorator. Using the decorator anywhere turns it on. */
  readonly feature: Feature
  /** A check for each option. A wrong, missing or unknown one fails start-up. */
  readonly options: OptionChecks<Options>
  /**
   * Limits it to reads or to writes. On a class it skips the other actions, and on such an action it fails
   * start-up.
   */
  readonly only?: 'reads' | 'writes'
}

/** Its options may be left out if none is required. */
export type Decorator<Options> = (
  ...options: Partial<Options> extends Options ? [options?: Options] : [options: Options]
) => ClassAnnotator & MethodAnnotator

export interface DefinedDecorator extends DecoratorDefinition<Record<string, unknown>> {
  readonly name: string
  readonly annotation: Annotation<unknown>
}

const definitions = new WeakMap<object, DefinedDecorator>()

/**
 * Makes a decorator for actions and presenters. Its feature reads the options with `action.optionsOf()`.
 *
 * @example
 * ```ts
 * import { defineDecorator, type Extension, option } from 'restful-kit/extension'
 *
 * const Owner = defineDecorator<{ team: string }>('@Owner', {
 *   feature: owners,
 *   options: { team: option.required(option.text) },
 * })
 *
 * function owners(): Extension {
 *   return { extend: (action) => void console.log(action.label, action.optionsOf(Owner)[0]?.team) }
 * }
 * ```
 */
export function defineDecorator<Options extends object>(
  name: string,
  definition: DecoratorDefinition<Options>,
): Decorator<Options> {
  const annotation = new Annotation<unknown>(name, { forActions: true, feature: definition.feature })
  const decorator = (options: unknown = {}): ClassAnnotator & MethodAnnotator =>
    annotation.onClassOrMethod(options)
  annotation.recognize(decorator)
  definitions.set(decorator, { ...definition, name, annotation })
  return decorator
}

export function definitionOf(decorator: object): DefinedDecorator {
  const definition = definitions.get(decorator)
  if (!definition) throw new TypeError('optionsOf() takes a decorator that defineDecorator() has made')
  return definition
}

/**
 * Makes a module that turns a feature on for the whole API, without a decorator.
 *
 * @example
 * ```ts
 * import type { RestfulOptions } from 'restful-kit'
 * import { type Feature, featureModule } from 'restful-kit/extension'
 *
 * declare const auditLog: Feature
 *
 * const options: RestfulOptions = { modules: [featureModule(auditLog)] }
 * ```
 */
export function featureModule(feature: Feature): Module {
  return defineModule((binder) => (binder as InnerBinder).activate(feature))
}
