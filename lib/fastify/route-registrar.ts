import type { FastifyInstance, HTTPMethods, onRequestHookHandler, RouteOptions } from 'fastify'
import type { DataRecord } from '../core/data/records.js'
import type { RouteUrls } from './route-urls.js'

const PLACEMENT = Symbol('restful.placement')
const TRAILING_SLASH = '/:trailingSlash?'
// The router takes 31 handlers at one node. The rest is left for the host, and for other APIs.
const ROOM = 28
const ROOM_FOR_FALLBACKS = 20

/** Where in the router a registration really goes. */
interface Placement {
  pattern: string
  methods: string[]
  /** The same route's first registration, as the host's `onRoute` hooks left it. */
  original?: RouteOptions
  /** Set if the router's parameters would not be the route's. */
  correctParams?: onRequestHookHandler
  settled?: RouteOptions
}

type PlacedOptions = RouteOptions & { [PLACEMENT]?: Placement }

export interface RegisteredRoute {
  readonly declared: RouteOptions
  readonly urls: RouteUrls
  readonly original: RouteOptions
  readonly correctParams: onRequestHookHandler | undefined
}

/**
 * Registers routes that hooks know by one URL and one method, though they also answer with a trailing slash,
 * with long values, to HEAD and to a method override. Every spelling shares the hooks of the first, so that
 * none of them escapes a guard or gets a rate limit of its own.
 */
export class RouteRegistrar {
  readonly #scope: FastifyInstance
  readonly #occupancy = new Map<string, number>()

  constructor(scope: FastifyInstance) {
    this.#scope = scope
    // This runs after the host's hooks, and after Fastify has taken the URL that it reports.
    scope.addHook('onRoute', (route) => {
      const placement = (route as PlacedOptions)[PLACEMENT]
      if (!placement) return
      if (!placement.original) placement.settled = { ...route }
      const { pattern, methods, original, correctParams } = placement
      Object.assign(route, original, { url: pattern, method: methods.length === 1 ? methods[0] : methods })
      if (correctParams)
        route.onRequest = [correctParams, ...[route.onRequest ?? []].flat()] as onRequestHookHandler[]
    })
  }

  /** `undefined` if the router has no room for it. */
  add(
    declared: RouteOptions,
    urls: RouteUrls,
    correctParams?: onRequestHookHandler,
  ): RegisteredRoute | undefined {
    const route = { declared, urls, correctParams, original: undefined }
    const original = this.#register(route, [declared.method].flat(), placesFor(urls.stem, urls.pattern), ROOM)
    return original && { ...route, original }
  }

  /** Lets further methods reach a route. Returns false if the router has no room. */
  addMethods(route: RegisteredRoute, methods: string[]): boolean {
    const { pattern, stem } = route.urls
    return (
      methods.length === 0 || this.#register(route, methods, placesFor(stem, pattern), ROOM) !== undefined
    )
  }

  /** Lets values past the router's `maxParamLength` reach a route, as far as there is room. */
  addLongValues(route: RegisteredRoute, methods: string[]): void {
    const { pattern, stem } = route.urls
    if (!pattern.includes(':')) return
    // The route itself may have had to go there.
    const isTaken = methods.some(
      (method) =>
        this.#occupancy.has(`${method} ${stem}*`) &&
        this.#scope.hasRoute({
          method: method as HTTPMethods,
          url: `${stem}*`,
          constraints: route.declared.constraints,
        }),
    )
    if (!isTaken) this.#register(route, methods, placesFor(stem), ROOM_FOR_FALLBACKS)
  }

  #register(
    route: Omit<RegisteredRoute, 'original'> & { original: RouteOptions | undefined },
    methods: string[],
    patterns: Iterable<string>,
    room: number,
  ): RouteOptions | undefined {
    const { declared, urls, original } = route
    const chosen = this.#occupy(patterns, methods, room)
    if (chosen === undefined) return undefined

    const placement: Placement = {
      pattern: chosen.endsWith('*') ? chosen : chosen.replace(/\/$/, '') + TRAILING_SLASH,
      methods,
      original,
      correctParams: chosen === urls.label && !chosen.endsWith('*') ? undefined : route.correctParams,
    }
    const outer = this.#scope.prefix.replace(/\/$/, '')
    const options: PlacedOptions = withOwnLists(declared)
    options.url = (urls.label.startsWith(outer) ? urls.label.slice(outer.length) : urls.label) || '/'
    options.prefixTrailingSlash = 'no-slash'
    options.exposeHeadRoute = false
    options[PLACEMENT] = placement
    this.#scope.route(options)
    return original ?? placement.settled
  }

  /** Takes the first of the patterns that has room. */
  #occupy(patterns: Iterable<string>, methods: readonly string[], room: number): string | undefined {
    for (const pattern of patterns) {
      const nodes = nodesOf(pattern, methods)
      if (nodes.some((node) => (this.#occupancy.get(node) ?? 0) >= room)) continue
      for (const node of nodes) this.#occupancy.set(node, (this.#occupancy.get(node) ?? 0) + 1)
      return pattern
    }
    return undefined
  }
}

/** From the narrowest to the widest. Each is a node of its own in the router. */
function* placesFor(stem: string, pattern?: string): Iterable<string> {
  if (pattern !== undefined) yield pattern
  for (let length = stem.length; length > 0; length--) yield `${stem.slice(0, length)}*`
}

function nodesOf(pattern: string, methods: readonly string[]): string[] {
  const node = pattern.replace(/:\w+/g, ':')
  const nodes = node.endsWith('*') ? [node] : [node, `${node.replace(/\/$/, '')}/:`]
  return methods.flatMap((method) => nodes.map((it) => `${method} ${it}`))
}

// Plugins push their hooks onto these lists, which an action's other routes must not inherit.
function withOwnLists(options: RouteOptions): RouteOptions {
  const copy: RouteOptions & DataRecord = Object.assign({}, options as RouteOptions & DataRecord)
  for (const name of Object.keys(copy)) if (Array.isArray(copy[name])) copy[name] = [...copy[name]]
  return copy
}
