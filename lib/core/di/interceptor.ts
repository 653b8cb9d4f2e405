import { Annotation, type ClassAnnotator, lineageOf, type MethodAnnotator } from '../decorators/annotation.js'
import { isFunction, isText, listOf, type OptionCheck } from '../errors/option-checks.js'
import { isRecord } from '../values/records.js'
import type { Matcher, MatchSubject } from './matchers.js'
import type { InjectionKey } from './token.js'

/** One call of an action, or of a service's method. */
export interface Invocation {
  /** The presenter or the service. */
  readonly target: object
  readonly method: string
  /** Change them before `proceed()` to pass others on. */
  args: unknown[]
  /** Runs the next interceptor, or the method, and gives what that returns. It may be called again. */
  proceed(): unknown
}

/**
 * Wraps actions, or the methods of services. What `invoke` returns or throws replaces the method's result.
 *
 * @example
 * ```ts
 * import type { Interceptor } from 'restful-kit'
 *
 * const timing: Interceptor = {
 *   async invoke(invocation) {
 *     const start = performance.now()
 *     const result = await invocation.proceed()
 *     console.log(invocation.method, performance.now() - start)
 *     return result
 *   },
 * }
 * ```
 */
export interface Interceptor {
  invoke(invocation: Invocation): unknown
}

/** An interceptor, or a class or token to inject one by. */
export type InterceptorReference = Interceptor | InjectionKey<Interceptor>

export interface Pointcut {
  readonly classes: Matcher
  readonly methods: Matcher
  readonly interceptors: readonly InterceptorReference[]
}

export const INTERCEPTORS: OptionCheck = listOf(
  'interceptors: objects with invoke(invocation), or their classes or tokens',
  (value) =>
    isFunction(value)
      ? value.prototype !== undefined
      : isInterceptor(value) || (isRecord(value) && isText(value.name)),
)

const INTERCEPT = new Annotation<readonly InterceptorReference[]>('@Intercept')

/**
 * Puts interceptors around one method, or around each action or method of a class. The first is the outermost.
 *
 * @example
 * ```ts
 * import { GET, Intercept, type Interceptor, ResourcePresenter } from 'restful-kit'
 *
 * declare const timing: Interceptor
 *
 * class ReportsPresenter extends ResourcePresenter {
 *   @Intercept(timing)
 *   @GET('reports') list() { return [] }
 * }
 * ```
 */
export function Intercept(
  ...interceptors: (InterceptorReference | readonly InterceptorReference[])[]
): ClassAnnotator & MethodAnnotator {
  return INTERCEPT.onClassOrMethod(interceptors.flat())
}

export function isInterceptor(value: unknown): value is Interceptor {
  return isRecord(value) && isFunction(value.invoke)
}

/** From the outermost: those of modules, of the class, then of the method. Each counts once. */
export function interceptorsOf(
  subject: MatchSubject & { method: string },
  pointcuts: readonly Pointcut[],
): InterceptorReference[] {
  const { type, method } = subject
  const matched = pointcuts.filter(
    ({ classes, methods }) => classes({ name: type.name, type }) && methods(subject),
  )
  const declared = [undefined, method].flatMap((site) =>
    lineageOf(type)
      .reverse()
      .flatMap((owner) => INTERCEPT.declaredOn(owner, site)),
  )
  return [...new Set([...matched.flatMap(({ interceptors }) => interceptors), ...declared.flat()])]
}

export function invokeThrough(
  interceptors: readonly Interceptor[],
  target: object,
  method: string,
  args: unknown[],
  call: (args: unknown[]) => unknown,
): unknown {
  const [first, ...rest] = interceptors
  if (!first) return call(args)
  const invocation: Invocation = {
    target,
    method,
    args,
    proceed: () => invokeThrough(rest, target, method, [...invocation.args], call),
  }
  return first.invoke(invocation)
}
