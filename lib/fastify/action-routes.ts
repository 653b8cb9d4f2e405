import type { FastifyInstance, HTTPMethods, onRequestHookHandler, RouteOptions } from 'fastify'
import type { Application } from '../core/application/application.js'
import type { Endpoint } from '../core/application/startup/endpoint.js'
import type { Params } from '../core/routing/mask-nodes.js'
import type { RouteCandidate } from '../core/routing/route-candidate.js'
import { handlerFor } from './action-handler.js'
import { fastifyHooksOf, hooksOfScope, NO_HOOKS, type ScopeHooks } from './fastify-hooks.js'
import type { RouteRegistrar } from './route-registrar.js'
import { routeUrlsOf } from './route-urls.js'
import { RouterEntries, type RouterEntry } from './router-entries.js'
import type { MountedRoute, Routing } from './routing.js'
import { SharedLimiters } from './shared-limiters.js'

type Candidate = RouteCandidate<Endpoint>

/** Gives what @fastify/swagger is to show of a route. */
export type DescribeRoute = (candidate: Candidate, draft: never) => object

export const HIDDEN = { swaggerTransform: (): object => ({ schema: { hide: true } }) }

/** Registers one Fastify route for each way to spell each action's mask. */
export class ActionRoutes {
  readonly #scope: FastifyInstance
  readonly #scopeHooks: ScopeHooks
  readonly #application: Application
  readonly #routing: Routing
  readonly #registrar: RouteRegistrar
  readonly #entries: RouterEntries
  readonly #limiters = new SharedLimiters()
  readonly #describe: DescribeRoute | undefined
  readonly #atReady: (() => void)[] = []

  constructor(
    scope: FastifyInstance,
    application: Application,
    routing: Routing,
    registrar: RouteRegistrar,
    describe: DescribeRoute | undefined,
  ) {
    this.#scope = scope
    this.#scopeHooks = hooksOfScope(scope)
    this.#application = application
    this.#routing = routing
    this.#registrar = registrar
    this.#entries = new RouterEntries(scope)
    this.#describe = describe
  }

  addAll(): void {
    const { table, settings } = this.#application
    const added = table.candidates.map((candidate, index) => this.#add(candidate, String(index)))
    // Hooks see an override as a POST, and plugins that count requests by route have to know of that one.
    const isListenedTo = (this.#scopeHooks.onRoute?.length ?? 0) > 1
    const posted = new Set(added.flatMap(({ method, url }) => (method === 'POST' ? url : [])))
    for (const declared of settings.methodOverride && isListenedTo ? added : []) {
      if (posted.has(declared.url)) continue
      posted.add(declared.url)
      const announced = {
        method: 'POST',
        url: declared.url,
        handler: declared.handler,
        config: { ...HIDDEN, rateLimit: false },
      }
      this.#registrar.add(announced, { pattern: '/', methods: [], settle: (it) => it })
    }
    this.#scope.addHook('onReady', async () => {
      for (const work of this.#atReady) work()
    })
  }

  #add(candidate: Candidate, id: string): RouteOptions {
    const { method, options } = candidate.route
    const describe = this.#describe
    const declared = {
      ...options.fastify,
      config: {
        ...(describe && { swaggerTransform: (draft: never) => describe(candidate, draft) }),
        ...options.fastify?.config,
      },
      method,
      url: routeUrlsOf(candidate.shape).label,
      handler: handlerFor(candidate, this.#routing, this.#application),
    } as RouteOptions

    const ordinary = this.#entries.ordinary(candidate)
    const register = (entry: RouterEntry): void =>
      this.#register(candidate, declared, { id, entry, hooks: NO_HOOKS })
    try {
      register(ordinary ?? this.#entries.constrained(candidate))
    } catch (error) {
      // The server has a route with another regular expression at the same place already.
      if (!ordinary || (error as { code?: string }).code !== 'FST_ERR_DUPLICATED_ROUTE') throw error
      register(this.#entries.constrained(candidate))
    }
    return declared
  }

  #register(candidate: Candidate, declared: RouteOptions, route: MountedRoute): void {
    const { id, entry } = route
    const { method, action } = candidate.route
    const firstHook = this.#paramsHookFor(candidate, entry)
    const constraint = this.#routing.constraintFor(id)
    const common = {
      pattern: entry.pattern,
      constraints: entry.isConstrained ? constraint : this.#noConstraintsFor(entry),
      firstHook,
    }
    const settled = this.#registrar.add(declared, {
      ...common,
      methods: [method],
      settle: (it) => this.#limiters.share(action, declared, it),
    })

    if (method === 'GET') {
      // It shares the hooks of the GET, so that it escapes no guard and has no rate limit of its own.
      const head = { ...declared, method: 'HEAD' as HTTPMethods, config: { ...declared.config, ...HIDDEN } }
      const registration = { ...common, methods: ['HEAD'], settle: () => settled }
      try {
        this.#registrar.add(head, registration)
      } catch (error) {
        if ((error as { code?: string }).code !== 'FST_ERR_DUPLICATED_ROUTE') throw error
        this.#registrar.add(head, { ...registration, constraints: constraint })
      }
    }
    route.constraints = settled.constraints
    this.#entries.add(candidate, entry)
    this.#routing.add(candidate, route)
    this.#atReady.push(() => {
      route.hooks = fastifyHooksOf(this.#scopeHooks, settled, declared.handler)
    })
  }

  /**
   * The router takes all regular expressions at one place for the same route, unless their constraints differ. An
   * object of another prototype differs until Fastify is ready, so that the server can add a route like ours.
   */
  #noConstraintsFor({ segments }: RouterEntry): Record<string, string> | undefined {
    if (!segments.some(({ kind }) => kind === 'regex')) return undefined
    const constraints = new (class {})() as Record<string, string>
    this.#atReady.push(() => void Object.setPrototypeOf(constraints, Object.prototype))
    return constraints
  }

  /** Completes `request.params` before the route's own hooks, and keeps what a server-wide hook has changed. */
  #paramsHookFor(
    { route: { mask }, shape }: Candidate,
    { names, isConstrained, pattern }: RouterEntry,
  ): onRequestHookHandler | undefined {
    const hasOthers = mask.host !== undefined || mask.query.length + Object.keys(mask.defaults).length > 0
    if (names.length === 0 && !hasOthers) return undefined
    const isInexact = isConstrained && (pattern !== routeUrlsOf(shape).label || pattern.endsWith('*'))
    return (request, _reply, done) => {
      const routed = this.#routing.of(request)
      if (routed?.match && (isInexact || !routed.hasExactParams)) request.params = { ...routed.match.params }
      else if (hasOthers) request.params = { ...routed?.match?.params, ...(request.params as Params) }
      done()
    }
  }
}
