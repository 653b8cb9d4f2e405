import type { Guard } from '../auth/access.js'
import { Processes } from '../auth/processes.js'
import type { Call } from '../composition/call.js'
import { Annotation } from '../decorators/annotation.js'
import { Bindings } from '../di/bindings.js'
import { Container } from '../di/container.js'
import { layersOf } from '../di/contexts.js'
import { defineModule, type Module } from '../di/module.js'
import { HttpError, noResource } from '../errors/http-error.js'
import { startupError } from '../errors/startup-error.js'
import { Api, type Feature } from '../extension/feature.js'
import type { Logger } from '../http/logger.js'
import type { RequestSource } from '../http/request-source.js'
import { Mime } from '../mapping/mapper.js'
import type { Offer } from '../mapping/negotiation.js'
import { labelOf } from '../presenter/action-description.js'
import { withComments } from '../presenter/comments.js'
import { settleGeneratedRoutes } from '../presenter/generated-actions.js'
import { PresenterCatalogue } from '../presenter/presenter-catalogue.js'
import { type ExpandedRoute, expandDecorators, expandRoute } from '../presenter/route-expansion.js'
import { printMask } from '../routing/mask-nodes.js'
import { decodePath, literalStartOf } from '../routing/path-text.js'
import { type RouteMatch, RouteTable } from '../routing/route-table.js'
import { andThen, attempt } from '../runtime/maybe-promise.js'
import { type ApplicationContext, Exchange } from './exchange.js'
import { ApiView } from './features/api-view.js'
import type { BuiltInExtension } from './features/extension.js'
import { Features } from './features/features.js'
import { runLifecycle } from './lifecycle.js'
import { Links } from './links.js'
import { OpenStreams } from './rendering/open-streams.js'
import { outcomeOf } from './rendering/outcome.js'
import { respondWith, respondWithError } from './rendering/responding.js'
import { type ActionPlan, planAction, planWithoutAction, type RequestPlan } from './startup/action-plan.js'
import { type Endpoint, toEndpoint } from './startup/endpoint.js'
import { warnOfIneffectiveLogins, warnOfRepeatedPrefix } from './startup/option-warnings.js'
import type { RestfulOptions } from './startup/options.js'
import { warnOfFreeForm, warnOfSchemaLimitations } from './startup/schema-warnings.js'
import { resolveOptions, type Settings } from './startup/settings.js'
import { constructEverything } from './startup/trial-construction.js'
import { assertBoundResourcesExist } from './steps/bound-parameters.js'

export interface Placement {
  /** A mask for where the server mounts the API. */
  readonly outerPrefix: string
  readonly log: Logger
  /** They override every module of the options. */
  readonly overrides: readonly Module[]
}

/** One API: its routes and services, without any server. */
export class Application implements ApplicationContext {
  readonly settings: Settings
  readonly container: Container
  readonly processes: Processes
  readonly links: Links
  readonly log: Logger
  readonly mountPath: string
  readonly endpoints: readonly Endpoint[]
  /** Without internal presenters. */
  readonly table: RouteTable<Endpoint>
  readonly callTable: RouteTable<Endpoint>
  readonly api: ApiView
  readonly features: Features
  readonly extensions: readonly BuiltInExtension[]
  readonly openStreams: OpenStreams = new OpenStreams()
  readonly #plans = new Map<Endpoint, ActionPlan>()
  readonly #planWithoutAction: RequestPlan

  static async start(options: RestfulOptions, placement: Placement): Promise<Application> {
    const { outerPrefix, log, overrides } = placement
    const settings = resolveOptions(options)
    const catalogue = await PresenterCatalogue.load(
      options.presenters ?? [],
      options.routes ?? [],
      options.defaultModule,
    )
    const prefixes = [outerPrefix, settings.prefix]
    const declared = [
      ...catalogue.all.flatMap((presenter) => expandDecorators(presenter, prefixes)),
      ...(options.routes ?? []).flatMap((route) => expandRoute(route, catalogue, prefixes)),
    ]
    const routes = options.comments ? await withComments(declared, options.comments, log) : declared
    const api = new ApiView(settings, log)
    const own = defineModule(({ bind }) => bind(Api).toInstance(api))
    const bindings = new Bindings([
      [own],
      overrides,
      ...layersOf(options.context, options.contexts),
      options.modules ?? [],
    ])
    const container = new Container(bindings)
    try {
      await constructEverything(container, catalogue, routes, settings, log)
      const processes = new Processes(container, settings.security, options.auth)
      const application = new Application(
        { settings, container, processes, api },
        catalogue,
        settleGeneratedRoutes(routes, (key) => container.get(key)),
        placement,
      )
      const decorated = routes.flatMap(({ presenter, action }) =>
        Annotation.featuresOn(presenter.type, action.methodName),
      )
      application.use(...(new Set([...bindings.features, ...decorated]) as Set<Feature>))
      return application
    } catch (error) {
      await container.singletons.dispose(log)
      throw error
    }
  }

  private constructor(
    parts: Pick<ApplicationContext, 'settings' | 'container' | 'processes'> & { api: ApiView },
    catalogue: PresenterCatalogue,
    routes: readonly ExpandedRoute[],
    { outerPrefix, log }: Placement,
  ) {
    const { settings, container, processes } = parts
    for (const plan of routes.map((route) => planAction(route, parts)))
      this.#plans.set(toEndpoint(plan, settings, [], [], new Map()), plan)
    this.callTable = new RouteTable([...this.#plans.keys()], (shadowed, by) => {
      if (shadowed.action === by.action && shadowed.options === by.options) this.#plans.delete(shadowed)
      else
        throw startupError(
          'RK_ROUTE_CONFLICT',
          `${shadowed.method} ${printMask(shadowed.mask)}`,
          labelOf(by),
          labelOf(shadowed),
        )
    })
    this.endpoints = [...this.#plans.keys()]
    warnOfSchemaLimitations(this.#plans.values(), log)
    warnOfFreeForm(this.#plans.values(), log)
    warnOfIneffectiveLogins(this.endpoints, log)
    const served = this.endpoints.filter(({ presenter }) => !presenter.isInternal)
    this.table = served.length < this.endpoints.length ? new RouteTable(served, () => {}) : this.callTable
    this.settings = settings
    this.container = container
    this.processes = processes
    this.links = new Links(this.endpoints, catalogue, settings)
    this.log = log
    this.mountPath = literalStartOf(`${outerPrefix}/${settings.prefix}`)
    warnOfRepeatedPrefix(settings.baseUrl, this.mountPath, log)
    this.api = parts.api
    this.features = new Features(this.api, [...this.#plans.values()])
    this.extensions = this.features.active
    this.api.attach(this)
    this.#planWithoutAction = planWithoutAction(settings)
    for (const endpoint of this.endpoints) assertBoundResourcesExist(endpoint, this)
  }

  /** Turns features on. Call it before the first request. */
  use(...features: Feature<BuiltInExtension>[]): void {
    if (features.length === 0) return
    for (const feature of features) this.features.activate(feature)
    const offers = new Map<string, Offer>()
    for (const [endpoint, plan] of this.#plans)
      Object.assign(
        endpoint,
        toEndpoint(plan, this.settings, this.extensions, this.features.additionsTo(plan), offers),
      )
  }

  handle(source: RequestSource, match: RouteMatch<Endpoint>): void {
    runLifecycle(this.#exchangeFor(source, match), match.candidate.route.steps)
  }

  handleCall(source: RequestSource, call: Call<Exchange>): Exchange {
    const path = decodePath(source.path)
    const address = { path: path ?? '', search: source.search, host: source.host }
    const match = path === undefined ? undefined : this.callTable.match(source.method, address)
    const exchange = match
      ? this.#exchangeFor(
          source,
          call.params ? { ...match, params: { ...match.params, ...call.params } } : match,
          call,
        )
      : new Exchange(this, source, this.#planWithoutAction, {}, call)
    if (match) runLifecycle(exchange as Exchange<Endpoint>, match.candidate.route.steps)
    else if (path === undefined)
      respondWithError(exchange, new HttpError(400, 'The path has a broken percent-escape'))
    else {
      const allowed = this.callTable.allowedMethods(address)
      // An embed that is not found is left out, so nothing else would show a misspelt one.
      if (call.parent && allowed.length === 0) source.log.warn({ path }, 'An internal call reached no route')
      respondWithError(exchange, refusalOf(allowed))
    }
    return exchange
  }

  /** Answers a request that reached no action, given the methods that its address does allow. */
  handleUnmatched(source: RequestSource, allowed: readonly string[]): void {
    if (source.method === 'OPTIONS' && allowed.length > 0)
      this.#answerOptions(source, { allow: allowed.join(', ') })
    else this.handleError(source, refusalOf(allowed))
  }

  /** Answers with an error from outside the lifecycle, in the format that the request asks for. */
  handleError(source: RequestSource, error: unknown, match?: RouteMatch<Endpoint>, shown?: HttpError): void {
    const exchange = match ? this.#exchangeFor(source, match) : this.exchangeOutside(source)
    try {
      exchange.delivery.honourJsonpKey()
    } catch {
      // Where JSONP is refused, the first error is still the one to report.
    }
    respondWithError(exchange, error, shown)
  }

  /** A request that no action answers, such as one for the routes panel. */
  exchangeOutside(source: RequestSource, guards: readonly Guard[] = []): Exchange {
    const plan = this.#planWithoutAction
    return new Exchange(
      this,
      source,
      guards.length > 0 ? { ...plan, access: { ...plan.access, guards } } : plan,
      {},
    )
  }

  async close(): Promise<void> {
    await this.features.close()
    await this.container.singletons.dispose(this.log)
    await this.settings.store.close?.()
  }

  #answerOptions(source: RequestSource, headers: { allow: string }): void {
    const exchange = this.exchangeOutside(source)
    const describer = this.extensions.find((it) => it.describeResource)
    const answer = (description: object | undefined): unknown => {
      const body = description && {
        contentType: `${Mime.JSON}; charset=utf-8`,
        payload: JSON.stringify(description, null, 4),
      }
      return respondWith(exchange, {
        ...outcomeOf(exchange),
        status: body ? 200 : 204,
        headers,
        body: body ?? {},
      })
    }
    attempt(
      () => andThen(describer?.describeResource?.(source), answer),
      (error) => respondWithError(exchange, error),
    )
  }

  #exchangeFor(
    source: RequestSource,
    { candidate, params }: RouteMatch<Endpoint>,
    call?: Call<Exchange>,
  ): Exchange<Endpoint> {
    const extension = candidate.extensionParameter && params[candidate.extensionParameter]
    return new Exchange(this, source, candidate.route, params, call, extension)
  }
}

function refusalOf(allowed: readonly string[]): HttpError {
  const allow = allowed.join(', ')
  return allow
    ? new HttpError(405, `This resource allows only ${allow}`, { headers: { allow } })
    : noResource()
}
