import type { IncomingMessage } from 'node:http'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { Application } from '../core/application/application.js'
import type { Endpoint } from '../core/application/startup/endpoint.js'
import { overriddenMethod } from '../core/http/method-override.js'
import { createMatcher } from '../core/routing/mask-matcher.js'
import type { Mask } from '../core/routing/mask-nodes.js'
import { decodePath, splitTarget } from '../core/routing/path-text.js'
import type { Address, RouteCandidate } from '../core/routing/route-candidate.js'
import type { RouteMatch } from '../core/routing/route-table.js'
import { dropMalformedType } from './body-stream.js'
import type { FastifyHooks } from './fastify-hooks.js'
import type { HttpSource, Target } from './http-source.js'
import { sentLineOf } from './lookup-rewrite.js'
import { Rerouter } from './rerouter.js'
import type { RouterEntry } from './router-entries.js'

/** One spelling of an action's mask, as Fastify has it. */
export interface MountedRoute {
  readonly id: string
  readonly entry: RouterEntry
  hooks: FastifyHooks
  /** Those of the action's options, and of the server's `onRoute` hooks. */
  constraints?: object
}

/** What the route table made of a request. */
export interface Routed extends Target {
  readonly match: RouteMatch<Endpoint> | undefined
  readonly route: MountedRoute | undefined
  /** Without a match: the methods that the address does allow. */
  readonly allowed: readonly string[]
  /** Whether the router's parameters have the mask's values. */
  readonly hasExactParams: boolean
  /** Set once the action's lifecycle has begun. */
  source: HttpSource | undefined
}

type Marked = IncomingMessage & Record<symbol, Routed | undefined>
type Strategy = Parameters<FastifyInstance['addConstraintStrategy']>[0]

export const UNMATCHED = 'unmatched'
const NO_METHODS: readonly string[] = []

/**
 * Asks our route table about each request, just before Fastify's router looks it up. A constraint strategy is the
 * only place for that. Its result is also the constraint of those routes that the router could not tell apart.
 */
export class Routing {
  readonly #application: Application
  readonly #name: string
  readonly #mark = Symbol('restful.routed')
  readonly #routes = new Map<RouteCandidate<Endpoint>, MountedRoute>()
  readonly #isOurs: (path: string) => unknown
  readonly #rerouter: Rerouter
  readonly #mergesSlashes: boolean

  /** Unknown paths that match `prefixMask` get our 404. */
  constructor(fastify: FastifyInstance, application: Application, prefixMask: Mask | undefined) {
    let number = 1
    while (fastify.hasConstraintStrategy(`restful${number}`)) number++
    const { ignoreDuplicateSlashes, routerOptions } = fastify.initialConfig
    this.#name = `restful${number}`
    this.#application = application
    this.#isOurs = prefixMask ? createMatcher(prefixMask.path) : () => false
    this.#rerouter = new Rerouter(fastify)
    this.#mergesSlashes = Boolean(ignoreDuplicateSlashes || routerOptions?.ignoreDuplicateSlashes)

    const strategy = {
      name: this.#name,
      storage: () => new Map(),
      deriveConstraint: (request: IncomingMessage) => this.#route(request as Marked),
    }
    fastify.addConstraintStrategy(strategy as unknown as Strategy)
  }

  add(candidate: RouteCandidate<Endpoint>, route: MountedRoute): void {
    this.#routes.set(candidate, route)
    this.#rerouter.noteEntry(route.entry)
  }

  constraintFor(id: string): Record<string, string> {
    return { [this.#name]: id }
  }

  /** `undefined` for an address that is not ours. */
  of(request: FastifyRequest): Routed | undefined {
    return (request.raw as Marked)[this.#mark]
  }

  #route(request: Marked): string | undefined {
    const { table, settings } = this.#application
    const sent = sentLineOf(request)
    const [sentPath, search] = splitTarget(sent.url ?? '')
    const path = this.#mergesSlashes ? sentPath.replace(/\/{2,}/g, '/') : sentPath
    const decoded = decodePath(path)
    if (decoded === undefined || !path.startsWith('/')) return undefined

    const { headers } = request
    const method =
      sent.method === 'POST' && settings.methodOverride
        ? overriddenMethod(headers, search)
        : (sent.method as string)
    const address = {
      path: decoded,
      search,
      host: headers.host ?? (headers[':authority'] as string | undefined),
    }
    const match = table.match(method, address)
    if (!match && path.length > 1 && path.endsWith('/')) this.#skipEmptyParameter(request, path, address)
    const allowed = match ? NO_METHODS : table.allowedMethods(address)
    if (!match && allowed.length === 0 && !this.#isOurs(decoded)) return undefined

    const route = match && this.#routes.get(match.candidate)
    let hasExactParams = true
    if (match && route) {
      dropMalformedType(headers)
      const isUnusual =
        method !== sent.method ||
        path.length > this.#rerouter.longestValue ||
        (path.length > 1 && path.endsWith('/'))
      if (isUnusual || route.entry.isAmbiguous)
        hasExactParams = this.#reroute(request, { method, path, search }, address, match, route)
    }
    request[this.#mark] = { method, path, search, match, route, allowed, hasExactParams, source: undefined }
    return route?.id ?? UNMATCHED
  }

  #skipEmptyParameter(request: Marked, path: string, address: Address): void {
    const below = this.#application.table.match(sentLineOf(request).method as string, {
      ...address,
      path: `${address.path}/~`,
    })
    const entry = below && this.#routes.get(below.candidate)?.entry
    if (entry && !entry.isConstrained) this.#rerouter.dropTrailingSlash(request, path, address.search, entry)
  }

  #reroute(
    request: Marked,
    target: Target,
    address: Address,
    match: RouteMatch<Endpoint>,
    { id, entry, constraints: own }: MountedRoute,
  ): boolean {
    const constraints = { ...own, [this.#name]: id }
    const isOursAsSent = (): boolean => this.#application.table.match('POST', address) !== undefined
    const { method, path, search } = target
    return this.#rerouter.reroute({
      request,
      method,
      path,
      search,
      params: match.params,
      entry,
      constraints,
      isOursAsSent,
    })
  }
}
