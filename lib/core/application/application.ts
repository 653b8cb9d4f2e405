import type { Guard } from '../auth/access.js'
import { Processes } from '../auth/processes.js'
import { andThen, attempt } from '../data/maybe-promise.js'
import { Container } from '../di/container.js'
import { HttpError, noResource } from '../errors/http-error.js'
import { startupError } from '../errors/startup-error.js'
import type { Logger } from '../http/logger.js'
import type { RequestSource } from '../http/request-source.js'
import { Mime } from '../mapping/mapper.js'
import { labelOf } from '../presenter/action-description.js'
import { PresenterCatalogue } from '../presenter/presenter-catalogue.js'
import { type ExpandedRoute, expandDecorators, expandRoute } from '../presenter/route-expansion.js'
import { printMask } from '../routing/mask-nodes.js'
import { type RouteMatch, RouteTable } from '../routing/route-table.js'
import { type ActionPlan, planAction, planWithoutAction, type RequestPlan } from './action-plan.js'
import { Exchange, type Surroundings } from './exchange.js'
import type { Extension } from './extension.js'
import { prepareSteps, respondWithError, runLifecycle } from './lifecycle.js'
import { Links } from './links.js'
import { type RestfulOptions, resolveOptions, type Settings } from './options.js'
import type { Step } from './step.js'
import { constructEverything } from './trial-construction.js'

/** A route, ready to run. */
export interface Endpoint extends ActionPlan {
  steps: readonly Step[]
}

/** One API: its routes and services, without any server. */
export class Application implements Surroundings {
  readonly settings: Settings
  readonly container: Container
  readonly processes: Processes
  readonly links: Links
  readonly endpoints: readonly Endpoint[]
  readonly table: RouteTable<Endpoint>
  readonly extensions: Extension[] = []
  readonly #planWithoutAction: RequestPlan
  readonly #log: Logger

  /** `outerPrefix` is a mask for where the server mounts the API. */
  static async start(options: RestfulOptions, outerPrefix: string, log: Logger): Promise<Application> {
    const settings = resolveOptions(options)
    const catalogue = await PresenterCatalogue.load(
      options.presenters ?? [],
      options.routes ?? [],
      options.defaultModule,
    )
    const prefixes = [outerPrefix, settings.prefix]
    const routes = [
      ...catalogue.all.flatMap((presenter) => expandDecorators(presenter, prefixes)),
      ...(options.routes ?? []).flatMap((route) => expandRoute(route, catalogue, prefixes)),
    ]
    const container = new Container(options.modules ?? [])
    try {
      await constructEverything(container, catalogue, settings, log)
      const processes = new Processes(container, settings.security, options.auth)
      return new Application({ settings, container, processes }, catalogue, routes, log)
    } catch (error) {
      await container.singletons.dispose(log)
      throw error
    }
  }

  private constructor(
    { settings, container, processes }: Pick<Surroundings, 'settings' | 'container' | 'processes'>,
    catalogue: PresenterCatalogue,
    routes: readonly ExpandedRoute[],
    log: Logger,
  ) {
    const endpoints = routes.map((route): Endpoint => {
      const plan = planAction(route, settings, processes)
      return { ...plan, steps: prepareSteps(plan, settings.converters.length > 0) }
    })

    const repeats = new Set<Endpoint>()
    this.table = new RouteTable(endpoints, (shadowed, by) => {
      if (shadowed.action === by.action && shadowed.options === by.options) repeats.add(shadowed)
      else
        throw startupError(
          'RK_ROUTE_CONFLICT',
          `${shadowed.method} ${printMask(shadowed.mask)}`,
          labelOf(by),
          labelOf(shadowed),
        )
    })
    this.endpoints = endpoints.filter((endpoint) => !repeats.has(endpoint))
    this.settings = settings
    this.container = container
    this.processes = processes
    this.links = new Links(this.endpoints, catalogue, settings)
    this.#planWithoutAction = planWithoutAction(settings)
    this.#log = log
  }

  /** Adds a feature. Call it before the first request. */
  extend(extension: Extension): void {
    this.extensions.push(extension)
    for (const endpoint of this.endpoints)
      endpoint.steps = endpoint.steps.map((step) => extension.wrapStep?.(step) ?? step)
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

  /** Unlike `handleError`, this never answers as JSONP. */
  presentOutside(source: RequestSource, error: unknown): void {
    respondWithError(this.exchangeOutside(source), error)
  }

  handle(source: RequestSource, match: RouteMatch<Endpoint>): void {
    runLifecycle(this.#exchangeFor(source, match), match.candidate.route.steps)
  }

  /** Answers a request that reached no action, given the methods that its address does allow. */
  handleUnmatched(source: RequestSource, allowed: readonly string[]): void {
    const headers = { allow: allowed.join(', ') }
    const message = `This resource allows only ${headers.allow}`
    if (allowed.length === 0) this.handleError(source, noResource())
    else if (source.method === 'OPTIONS') this.#answerOptions(source, headers)
    else this.handleError(source, new HttpError(405, message, { headers }))
  }

  /** Answers with an error from outside the lifecycle, in the format that the request asks for. */
  handleError(source: RequestSource, error: unknown, match?: RouteMatch<Endpoint>): void {
    const exchange = match ? this.#exchangeFor(source, match) : this.exchangeOutside(source)
    try {
      exchange.delivery.honourJsonpKey()
    } catch {
      // Where JSONP is refused, the first error is still the one to report.
    }
    respondWithError(exchange, error)
  }

  async close(): Promise<void> {
    await this.container.singletons.dispose(this.#log)
    await this.settings.store.close?.()
  }

  #answerOptions(source: RequestSource, headers: { allow: string }): void {
    const exchange = this.exchangeOutside(source)
    const describer = this.extensions.find((it) => it.describeResource)
    const answer = (description: object | undefined): void => {
      const body = description && {
        contentType: `${Mime.JSON}; charset=utf-8`,
        payload: JSON.stringify(description, null, 4),
      }
      exchange.respond({ status: body ? 200 : 204, headers, ...body })
    }
    attempt(
      () => andThen(describer?.describeResource?.(source), answer),
      (error) => respondWithError(exchange, error),
    )
  }

  #exchangeFor(source: RequestSource, { candidate, params }: RouteMatch<Endpoint>): Exchange<Endpoint> {
    const extension = candidate.extensionParameter && params[candidate.extensionParameter]
    return new Exchange(this, source, candidate.route, params, extension)
  }
}
