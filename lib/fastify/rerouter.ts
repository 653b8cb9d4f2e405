import type { IncomingMessage } from 'node:http'
import type { FastifyInstance, HTTPMethods } from 'fastify'
import type { Params } from '../core/routing/mask-nodes.js'
import { rewriteForLookup, sentLineOf } from './lookup-rewrite.js'
import { placeholderFor } from './ordinary-paths.js'
import type { RouterEntry } from './router-entries.js'
import { ServerRoutes } from './server-routes.js'

/** A request that our route table has matched, and the route that Fastify's router has to find for it. */
export interface MatchedRequest {
  readonly request: IncomingMessage
  /** After any override. */
  readonly method: string
  /** As it was sent. */
  readonly path: string
  readonly search: string
  readonly params: Params
  readonly entry: RouterEntry
  /** The route's own, with ours. */
  readonly constraints: Readonly<Record<string, unknown>>
  /** Whether one of our routes would take it if it had no override. */
  isOursAsSent(): boolean
}

type Found = Record<string, string | undefined> | undefined

/**
 * Makes the router find an action's one route for a method override, a trailing slash or a long value. The router
 * reads another method and URL for that one look-up; hooks and logs see what was sent.
 */
export class Rerouter {
  readonly longestValue: number
  readonly #scope: FastifyInstance
  readonly #serverRoutes: ServerRoutes

  constructor(scope: FastifyInstance) {
    const { maxParamLength = 100, routerOptions } = scope.initialConfig
    this.longestValue = Math.min(maxParamLength, routerOptions?.maxParamLength ?? maxParamLength)
    this.#scope = scope
    this.#serverRoutes = new ServerRoutes(scope)
  }

  noteEntry(entry: RouterEntry): void {
    this.#serverRoutes.noteOwn(entry)
  }

  /** True if the router's parameters will be the mask's. */
  reroute(matched: MatchedRequest): boolean {
    const { request, method, path, entry } = matched
    const sentMethod = sentLineOf(request).method as string
    const isOverride = method !== sentMethod
    const constraints = this.#constraintsOf(request, matched.constraints)
    const asSent = this.#find(sentMethod, path, constraints)
    if (!isOverride && reaches(asSent, matched)) return true
    if (this.#isServerRoute(asSent, matched, isOverride)) return false

    const find = (url: string): Found =>
      isOverride ? this.#findForOverride(matched, url, constraints) : this.#find(method, url, constraints)
    const bare = path.length > 1 ? path.replace(/\/$/, '') : path
    const isAmbiguous = isOverride && this.#serverRoutes.hasPatternFor(method, entry.names)
    const isExact = !isAmbiguous && reaches(find(bare), matched)
    const url = isExact ? bare : placeholderPathOf(matched, bare)
    if (isExact || hasNamesOf(find(url), entry)) {
      const literals = entry.segments.findIndex(({ kind }) => kind !== 'literal')
      rewriteForLookup(
        request,
        { method, url: withQuery(url, matched.search) },
        literals < 0 ? entry.segments.length + 1 : literals,
      )
    }
    return isExact
  }

  /** The router would give `/users/` to our `/users/:id`, with an empty value. Without its slash, it does not. */
  dropTrailingSlash(request: IncomingMessage, path: string, search: string, { names }: RouterEntry): void {
    const { method = 'GET' } = sentLineOf(request)
    const found = this.#find(method, path, this.#constraintsOf(request, {}))
    if (found?.[names.at(-1) ?? ''] === '')
      rewriteForLookup(request, { method, url: withQuery(path.slice(0, -1), search) }, -1)
  }

  #constraintsOf(
    { headers }: IncomingMessage,
    own: MatchedRequest['constraints'],
  ): MatchedRequest['constraints'] {
    const version = this.#scope.hasConstraintStrategy('version') ? headers['accept-version'] : undefined
    return { ...own, host: headers.host ?? headers[':authority'], version }
  }

  #find(method: string, url: string, constraints: object): Found {
    return this.#scope.findRoute({ method: method as HTTPMethods, url, constraints: constraints as never })
      ?.params
  }

  // The server's own routes must never get a method override. A constraint that ours lacks shows that one matches.
  #findForOverride(
    { method, constraints: own }: MatchedRequest,
    url: string,
    constraints: MatchedRequest['constraints'],
  ): Found {
    let isInTheWay = constraints.version !== undefined && own.version === undefined
    const watched = new Proxy(constraints, {
      get: (target, name: string) => {
        const isForeign = !(name in own) && name !== 'version' && !/^restful\d+$/.test(name)
        isInTheWay ||= isForeign && this.#serverRoutes.hasConstraint(method, name)
        return target[name]
      },
    })
    const found = this.#find(method, url, watched)
    return isInTheWay ? undefined : found
  }

  /** Whether the router prefers one of the server's own routes to ours. That route then keeps the request. */
  #isServerRoute(found: Found, { path, entry, isOursAsSent }: MatchedRequest, isOverride: boolean): boolean {
    if (!found || '*' in found) return false
    const values = Object.values(found)
    // The router's answer to a value that is too long has no parameters either.
    const isRefusal = values.length === 0 && path.split('/').some((it) => it.length > this.longestValue)
    if (isRefusal || values.includes('')) return false
    if (!isOverride) return !entry.overlaps.some((other) => !other.isConstrained && hasNamesOf(found, other))
    return (
      !isOursAsSent() &&
      (values.length < entry.names.length || this.#serverRoutes.hasPatternFor('POST', Object.keys(found)))
    )
  }
}

function reaches(found: Found, { entry, params }: MatchedRequest): boolean {
  return (
    hasNamesOf(found, entry) &&
    (entry.isConstrained || entry.names.every((name) => found?.[name] === params[name]))
  )
}

function hasNamesOf(found: Found, { names }: RouterEntry): boolean {
  return (
    found !== undefined &&
    Object.keys(found).length === new Set(names).size &&
    names.every((name) => name in found)
  )
}

function placeholderPathOf({ entry, params }: MatchedRequest, path: string): string {
  const sent = path.replace(/\/+/g, '/').split('/').slice(1)
  const texts = entry.segments.map(({ kind, text, tokens }, index) => {
    if (kind === 'wildcard') return sent.slice(index).join('/')
    if (kind === 'literal') return sent[index] ?? text
    return (tokens ?? [{ kind: 'parameter' }])
      .map((it) => placeholderFor(it, 'name' in it ? params[it.name ?? ''] : undefined))
      .join('')
  })
  return `/${texts.join('/')}`
}

function withQuery(path: string, search: string): string {
  return search === '' ? path : `${path}?${search}`
}
