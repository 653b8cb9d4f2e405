import { Annotation } from '../decorators/annotation.js'
import type { InjectionKey } from '../di/token.js'
import { withDefaults } from '../errors/option-checks.js'
import { withoutParameter, withRequired } from '../routing/mask-editing.js'
import { type Mask, parameterNames } from '../routing/mask-nodes.js'
import type { ActionOptions } from './action-options.js'
import type { ResourcePresenter } from './resource-presenter.js'
import type { ExpandedRoute } from './route-expansion.js'

type Find = <Value>(key: InjectionKey<Value>) => Value

/** An action that a feature adds to a base class, for route objects such as `CrudRoute` to reach. */
export interface GeneratedAction {
  /** The body of the action. */
  run(presenter: never, argument: Record<string, unknown>): unknown
  /**
   * Returns the action's options. It is called at start-up, once the services exist, and a subclass's `@Action`
   * wins over each option. `undefined` removes the action's routes, unless a subclass overrides the method.
   */
  describe(find: Find): GeneratedOptions | undefined
  /** The mask's parameters that its URLs must have. */
  readonly requires?: readonly string[]
  /** The mask's parameters that its URLs must not have. */
  readonly omits?: readonly string[]
}

export interface GeneratedOptions extends ActionOptions {
  /** The fields of `input` that the mask's parameters fill, where their names differ: `{ id: 'slug' }`. */
  readonly pathFields?: Readonly<Record<string, string>>
  /** Also reads and writes CSV, unless the plugin's options exclude it. @default false */
  readonly withCsv?: boolean
  /** Runs before the input is validated, also under an override. It may throw, as a 404 for an id that no row could have. */
  checkParams?(params: Readonly<Record<string, string | undefined>>): void
}

const GENERATED = new Annotation<{ action: GeneratedAction; method: unknown }>('A generated action')

/**
 * Adds an action such as `actionRead` to a presenter's class, with options that are worked out at start-up.
 *
 * @example
 * ```ts
 * import { ResourcePresenter } from 'restful-kit'
 * import { generateAction } from 'restful-kit/extension'
 *
 * abstract class StatusPresenter extends ResourcePresenter {}
 *
 * generateAction(StatusPresenter, 'actionRead', {
 *   run: () => ({ status: 'up' }),
 *   describe: () => ({ summary: 'Tells whether the service is up' }),
 * })
 * ```
 */
export function generateAction(
  type: abstract new () => ResourcePresenter,
  methodName: string,
  action: GeneratedAction,
): void {
  function method(this: never, argument: Record<string, unknown>): unknown {
    return action.run(this, argument)
  }
  const descriptor = { value: method, writable: true, configurable: true }
  Object.defineProperty(type.prototype, methodName, descriptor)
  GENERATED.onMethod({ action, method })(type.prototype, methodName, descriptor)
}

/** The routes, with those of generated actions completed, narrowed or left out. */
export function settleGeneratedRoutes(routes: readonly ExpandedRoute[], find: Find): ExpandedRoute[] {
  // Routes that had the same options still do, which is how a repeated route is told from a conflict.
  const completed = new Map<ActionOptions, ActionOptions>()
  return routes.flatMap((route) => {
    const { presenter, action } = route
    const [generated] = GENERATED.ofMethod(presenter.type, action.methodName)
    if (!generated) return route
    const described = generated.action.describe(find)
    if (!described && presenter.type.prototype[action.methodName] === generated.method) return []
    const mask = action.routes.length > 0 ? route.mask : narrowed(route.mask, generated.action)
    const { pathFields, checkParams, withCsv, input, ...others } = described ?? {}
    const defaults = route.options.body || route.options.query || !input ? others : { ...others, input }
    const options = completed.get(route.options) ?? withDefaults<ActionOptions>(defaults, route.options)
    completed.set(route.options, options)
    return mask ? { ...route, mask, options, pathFields, checkParams, withCsv } : []
  })
}

function narrowed(general: Mask, { requires = [], omits = [] }: GeneratedAction): Mask | undefined {
  const names = parameterNames(general)
  if (!requires.every((name) => names.includes(name))) return undefined
  return omits.reduce<Mask | undefined>(
    (mask, name) => mask && withoutParameter(mask, name),
    requires.reduce(withRequired, general),
  )
}
