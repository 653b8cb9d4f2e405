import type { Access } from '../auth/access.js'
import { printMask } from '../routing/mask-nodes.js'
import type { HttpMethod } from '../routing/resource-route.js'
import type { ActionOptions } from './action-options.js'
import type { ExpandedRoute } from './route-expansion.js'

/** One route and its action, as `app.restful.routes` lists them. */
export interface ActionDescription extends Readonly<Omit<ActionOptions, 'produces'>> {
  readonly method: HttpMethod
  /** With its prefixes, and with `<presenter>` and the like filled in. */
  readonly mask: string
  /** With its module: `Admin:Users`. */
  readonly presenter: string
  readonly action: string
  /** The content types on offer, the default first. */
  readonly produces: readonly string[]
  /** Whether it has a schema for its input, or a validate hook. */
  readonly validated: boolean
  /** Whether it has no HTTP route. */
  readonly internal: boolean
  /** Its guards, all of which a caller has to pass. `setAuthProcess` acts per request, and so does not show here. */
  readonly auth: readonly GuardDescription[]
}

export interface GuardDescription {
  /** By name. Any one will do. */
  readonly processes: readonly string[]
  readonly scopes: readonly string[]
  readonly roles: readonly string[]
}

export function describeAction(
  route: ExpandedRoute,
  produces: readonly string[],
  { guards }: Access,
): ActionDescription {
  const { method, mask, presenter, action, options } = route
  return Object.freeze({
    ...options,
    method,
    mask: printMask(mask),
    presenter: presenter.fullName,
    action: action.name,
    produces: Object.freeze([...produces]),
    validated:
      (options.input ?? options.body ?? options.query) !== undefined || action.validatorName !== undefined,
    internal: presenter.isInternal,
    auth: guards.map(({ processes, scopes, roles }) => ({
      processes: processes.map(({ name }) => name),
      scopes: [...scopes],
      roles: [...roles],
    })),
  })
}

/** As start-up errors name it: `ArticlesPresenter.actionRead`. */
export function labelOf({ presenter, action }: Pick<ExpandedRoute, 'presenter' | 'action'>): string {
  return `${presenter.type.name}.${action.methodName}`
}
