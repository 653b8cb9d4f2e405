import {
  Annotation,
  type AnyClass,
  type ClassAnnotator,
  type MethodAnnotator,
} from '../decorators/annotation.js'
import { startupError } from '../errors/startup-error.js'
import { hasMinifiedName } from '../runtime/minified-names.js'

/** A class, or one of its methods, as a matcher sees it. */
export interface MatchSubject {
  /** The name of the class or the method. An action's name is without its `action` prefix. */
  readonly name: string
  readonly type: AnyClass
  /** The method's full name. Absent when a class is being matched. */
  readonly method?: string
  /** For an action: the HTTP method of its route. */
  readonly httpMethod?: string
}

/** Chooses classes or methods for `intercept`. It is asked at start-up, and any such function will do. */
export type Matcher = (subject: MatchSubject) => boolean

/**
 * The built-in matchers, which choose the classes and the methods that a module intercepts.
 *
 * @example
 * ```ts
 * import { defineModule, type Interceptor, match, POST } from 'restful-kit'
 *
 * declare const audit: Interceptor
 *
 * const auditing = defineModule((binder) => {
 *   binder.intercept(match.any(), match.decoratedWith(POST), [audit])
 * })
 * ```
 */
export const match = {
  any: (): Matcher => () => true,
  startsWith:
    (prefix: string): Matcher =>
    ({ name, type, method }) => {
      // Otherwise an interceptor that guards the class would be left out in silence.
      if (method === undefined && hasMinifiedName(type))
        throw startupError('RK_NAME_MINIFIED', name, `match.startsWith('${prefix}')`, 'use match.subclassOf')
      return name.startsWith(prefix)
    },
  /** Matches the class and its subclasses. */
  subclassOf:
    (parent: AnyClass): Matcher =>
    ({ type }) =>
      type === parent || type.prototype instanceof parent,
  /** Takes a `marker`, or one of the toolkit's decorators such as `POST`. */
  decoratedWith(decorator: (...args: never[]) => unknown): Matcher {
    const standsOn = Annotation.recognizerOf(decorator)
    if (!standsOn)
      throw startupError(
        'RK_OPTION_INVALID',
        'match.decoratedWith()',
        'decorator',
        'what marker() returns, or a decorator of the toolkit such as POST',
      )
    return ({ type, method }) => standsOn(type, method)
  },
  and:
    (...matchers: Matcher[]): Matcher =>
    (subject) =>
      matchers.every((matcher) => matcher(subject)),
  or:
    (...matchers: Matcher[]): Matcher =>
    (subject) =>
      matchers.some((matcher) => matcher(subject)),
  not:
    (matcher: Matcher): Matcher =>
    (subject) =>
      !matcher(subject),
}

/**
 * Makes a decorator that only marks a class or a method, for `match.decoratedWith` to find.
 *
 * @example
 * ```ts
 * import { DELETE, marker, match, ResourcePresenter } from 'restful-kit'
 *
 * const Audited = marker('Audited')
 * const isAudited = match.decoratedWith(Audited)
 *
 * class UsersPresenter extends ResourcePresenter {
 *   @Audited()
 *   @DELETE('users/<id>') remove() {}
 * }
 * ```
 */
export function marker(name: string): () => ClassAnnotator & MethodAnnotator {
  const annotation = new Annotation<true>(`@${name}`)
  const decorator = (): ClassAnnotator & MethodAnnotator => annotation.onClassOrMethod(true)
  annotation.recognize(decorator)
  return decorator
}
