import { type Access, planAccess } from '../../auth/access.js'
import type { Processes } from '../../auth/processes.js'
import type { Container } from '../../di/container.js'
import { type InterceptorReference, interceptorsOf } from '../../di/interceptor.js'
import { outputFieldsOf } from '../../filter/field-names.js'
import type { FilterSettings } from '../../filter/query-filter.js'
import type { Representation } from '../../http/request-source.js'
import { Mime } from '../../mapping/mapper.js'
import { Offer } from '../../mapping/negotiation.js'
import { type ActionDescription, describeAction, labelOf } from '../../presenter/action-description.js'
import { overridesHook } from '../../presenter/resource-presenter.js'
import type { ExpandedRoute } from '../../presenter/route-expansion.js'
import { SecuredResourcePresenter } from '../../presenter/secured-resource-presenter.js'
import type { MaybePromise } from '../../runtime/maybe-promise.js'
import { once } from '../../runtime/memoize.js'
import { compileSchema } from '../../schema/compile-schema.js'
import type { CompiledSchema } from '../../schema/compiled-schema.js'
import type { InputSettings } from '../../validation/request-input.js'
import { planInput } from './input-plan.js'
import type { Settings } from './settings.js'

/** What a request needs to know of its route, whether or not it has reached an action. */
export interface RequestPlan {
  readonly offer: Offer
  readonly usualStatus: number
  readonly access: Access
  /** Whether any of the user's code runs before authentication. */
  readonly hasHooks: boolean
  readonly tracksSubcalls?: boolean
  readonly beforeSend?: (
    exchange: never,
    representation: Representation,
    hasFailed: boolean,
  ) => MaybePromise<Representation>
  readonly input: InputSettings
  readonly filter: FilterSettings
}

/** Everything about a route's action that can be worked out before any request. */
export interface ActionPlan extends ExpandedRoute, RequestPlan {
  readonly description: ActionDescription
  readonly output: CompiledSchema | undefined
  /** False where only running the action shows its format, since it may return `Media`. */
  readonly refusesEarly: boolean
  readonly interceptors: readonly InterceptorReference[]
  /** They may be all that guards it, and an internal call does not run them. */
  readonly hasFastifyHooks: boolean
}

export function planWithoutAction({
  offer,
  formats,
  convention,
  limits,
  ownQueryKeys,
  pagination,
}: Settings): RequestPlan {
  return {
    offer,
    usualStatus: 200,
    access: { guards: [], isReplaceable: false, isDeclared: false },
    hasHooks: false,
    input: { schema: undefined, formats, convention, limits, ownQueryKeys },
    filter: { pagination, convention, outputFields: () => undefined },
  }
}

export function interceptorsOfRoute(
  { presenter: { type }, action, method }: ExpandedRoute,
  { weaver }: Container,
): InterceptorReference[] {
  return interceptorsOf(
    { name: action.name, type, method: action.methodName, httpMethod: method },
    weaver.pointcuts,
  )
}

export function planAction(
  route: ExpandedRoute,
  { settings, processes, container }: { settings: Settings; processes: Processes; container: Container },
): ActionPlan {
  const { method, options } = route
  const { convention, formats } = settings
  const general = planWithoutAction(settings)
  const label = labelOf(route)

  const input = planInput(route, settings)
  const output = options.output && compileSchema(options.output, `output schema of ${label}`, convention)
  const produces = options.produces && [options.produces].flat().map((type) => type.toLowerCase())
  const types =
    produces ?? (route.withCsv && formats.allowsCsv ? [...general.offer.types, Mime.CSV] : undefined)
  const offer = types ? new Offer(formats, types) : general.offer
  const { type } = route.presenter
  const usual =
    type.prototype instanceof SecuredResourcePresenter ? processes.ofLoggedInUser : processes.usual
  const access = planAccess(type, route.action.methodName, processes, usual)

  return {
    ...route,
    offer,
    output,
    access,
    interceptors: interceptorsOfRoute(route, container),
    hasFastifyHooks: Object.keys(options.fastify ?? {}).some((name) =>
      /^(?:on|pre)[A-Z]|^constraints$/.test(name),
    ),
    hasHooks: overridesHook(type, 'startup') || overridesHook(type, 'checkRequirements'),
    description: describeAction(route, offer.types, access),
    usualStatus: options.status ?? (method === 'POST' ? 201 : 200),
    refusesEarly: (method !== 'GET' && method !== 'HEAD') || produces !== undefined || output !== undefined,
    input,
    filter: {
      ...general.filter,
      list: options.list,
      outputShape: output?.gives,
      outputFields: once(() => output && outputFieldsOf(output)),
    },
  }
}
