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
  /** The class's or the method's. An action's is without its `action` prefix. */
  readonly name: string
  readonly type: AnyClass
  /** The method's own name. Absent where the class is asked about. */
  readonly method?: string
  /** For an action: the method of the route that reaches it. */
  readonly httpMethod?: string
}

/** Chooses classes or methods for `intercept`. It is asked at start-up, and any such function will do. */
export type Matcher = (subject: MatchSubject) => boolean

/** The built-in matchers. */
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
  /** The class itself counts too. */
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

/** Makes a decorator for `match.decoratedWith` to find: `const Audited = marker('Audited')`, then `@Audited()`. */
export function marker(name: string): () => ClassAnnotator & MethodAnnotator {
  const annotation = new Annotation<true>(`@${name}`)
  const decorator = (): ClassAnnotator & MethodAnnotator => annotation.onClassOrMethod(true)
  annotation.recognize(decorator)
  return decorator
}
