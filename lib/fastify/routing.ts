import type { IncomingMessage } from 'node:http'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { Application } from '../core/application/application.js'
import type { Endpoint } from '../core/application/endpoint.js'
import { overriddenMethod } from '../core/http/method-override.js'
import { createMatcher } from '../core/routing/mask-matcher.js'
import type { Mask } from '../core/routing/mask-nodes.js'
import { decodePath, splitTarget } from '../core/routing/path-text.js'
import type { RouteCandidate } from '../core/routing/route-candidate.js'
import type { RouteMatch } from '../core/routing/route-table.js'
import { dropMalformedType } from './body-stream.js'

/** What the route table made of a request. */
export interface Routed {
  readonly method: string
  readonly path: string
  readonly search: string
  readonly match: RouteMatch<Endpoint> | undefined
  /** Without a match: the methods that the address does allow. */
  readonly allowed: readonly string[]
}

type Marked = IncomingMessage & Record<symbol, Routed>
type Strategy = Parameters<FastifyInstance['addConstraintStrategy']>[0]

const UNMATCHED = 'unmatched'
const NO_METHODS: readonly string[] = []

/**
 * Lets our route table choose among Fastify's routes, whose router cannot hold every mask. The table's verdict
 * is a route constraint: each of our routes matches only if the table chose it, and a request that the table
 * does not know goes on to the host's routes and its 404 as if we were not there.
 */
export class Routing {
  readonly #application: Application
  readonly #name: string
  readonly #mark = Symbol('restful.routed')
  readonly #ids: Map<RouteCandidate<Endpoint>, string>
  readonly #isOurs: (path: string) => unknown

  /** Unknown paths that match `territory` get our 404. */
  constructor(fastify: FastifyInstance, application: Application, territory: Mask | undefined) {
    let number = 1
    while (fastify.hasConstraintStrategy(`restful${number}`)) number++
    this.#name = `restful${number}`
    this.#application = application
    this.#ids = new Map(application.table.candidates.map((candidate, index) => [candidate, String(index)]))
    this.#isOurs = territory ? createMatcher(territory.path) : () => false

    const strategy = {
      name: this.#name,
      storage: () => new Map(),
      deriveConstraint: (request: IncomingMessage) => this.#route(request as Marked),
    }
    fastify.addConstraintStrategy(strategy as unknown as Strategy)
  }

  /** Without a candidate, this is for requests that get our 404, 405 or `Allow`. */
  constraintFor(candidate?: RouteCandidate<Endpoint>): Record<string, string> {
    return { [this.#name]: (candidate && this.#ids.get(candidate)) ?? UNMATCHED }
  }

  of(request: FastifyRequest): Routed {
    return (request.raw as Marked)[this.#mark] as Routed
  }

  #route(request: Marked): string | undefined {
    const { table, settings } = this.#application
    const [path, search] = splitTarget(request.url ?? '')
    const decoded = decodePath(path)
    if (decoded === undefined || !path.startsWith('/')) return undefined

    const { headers } = request
    const method =
      request.method === 'POST' && settings.methodOverride
        ? overriddenMethod(headers, search)
        : (request.method as string)
    const address = {
      path: decoded,
      search,
      host: headers.host ?? (headers[':authority'] as string | undefined),
    }
    const match = table.match(method, address)
    const allowed = match ? NO_METHODS : table.allowedMethods(address)
    if (!match && allowed.length === 0 && !this.#isOurs(decoded)) return undefined

    if (match) dropMalformedType(headers)
    request[this.#mark] = { method, path, search, match, allowed }
    return match ? this.#ids.get(match.candidate) : UNMATCHED
  }
}
