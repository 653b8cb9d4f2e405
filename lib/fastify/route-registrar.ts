import type { FastifyInstance, HTTPMethods, onRequestHookHandler, RouteOptions } from 'fastify'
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
      const placement = (route as { [PLACEMENT]?: Placement })[PLACEMENT]
      if (!placement) return
      placement.settled = { ...route }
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
    const original = this.#register(
      route,
      [declared.method].flat(),
      [urls.pattern, ...wildcardsFor(urls.stem)],
      ROOM,
    )
    return original && { ...route, original }
  }

  /** Lets further methods reach a route. Returns false if the router has no room. */
  addMethods(route: RegisteredRoute, methods: string[]): boolean {
    const { pattern, stem } = route.urls
    return (
      methods.length === 0 ||
      this.#register(route, methods, [pattern, ...wildcardsFor(stem)], ROOM) !== undefined
    )
  }

  /** Lets values past the router's `maxParamLength` reach a route, as far as there is room. */
  addLongValues(route: RegisteredRoute, methods: string[]): void {
    const { pattern, stem } = route.urls
    if (!pattern.includes(':')) return
    const taken = (wildcard: string): boolean =>
      methods.some((method) =>
        this.#scope.hasRoute({
          method: method as HTTPMethods,
          url: wildcard,
          constraints: route.declared.constraints,
        }),
      )
    const wildcards = wildcardsFor(stem)
    if (!wildcards.slice(0, 1).some(taken)) this.#register(route, methods, wildcards, ROOM_FOR_FALLBACKS)
  }

  #register(
    route: Omit<RegisteredRoute, 'original'> & { original: RouteOptions | undefined },
    methods: string[],
    patterns: readonly string[],
    room: number,
  ): RouteOptions | undefined {
    const { declared, urls, original } = route
    const chosen = patterns.find((it) =>
      nodesOf(it, methods).every((node) => (this.#occupancy.get(node) ?? 0) < room),
    )
    if (chosen === undefined) return undefined
    for (const node of nodesOf(chosen, methods))
      this.#occupancy.set(node, (this.#occupancy.get(node) ?? 0) + 1)

    const placement: Placement = {
      pattern: chosen.endsWith('*') ? chosen : chosen.replace(/\/$/, '') + TRAILING_SLASH,
      methods,
      original,
      correctParams: chosen === urls.label && !chosen.endsWith('*') ? undefined : route.correctParams,
    }
    const outer = this.#scope.prefix.replace(/\/$/, '')
    this.#scope.route({
      ...withOwnLists(declared),
      url: (urls.label.startsWith(outer) ? urls.label.slice(outer.length) : urls.label) || '/',
      prefixTrailingSlash: 'no-slash',
      exposeHeadRoute: false,
      ...{ [PLACEMENT]: placement },
    })
    return placement.settled
  }
}

/** From the narrowest to the widest. Each is a node of its own in the router. */
function wildcardsFor(stem: string): string[] {
  return Array.from(stem, (_, index) => `${stem.slice(0, stem.length - index)}*`)
}

function nodesOf(pattern: string, methods: readonly string[]): string[] {
  const node = pattern.replace(/:\w+/g, ':')
  const nodes = node.endsWith('*') ? [node] : [node, `${node.replace(/\/$/, '')}/:`]
  return methods.flatMap((method) => nodes.map((it) => `${method} ${it}`))
}

// Plugins push their hooks onto these lists, which an action's other routes must not inherit.
function withOwnLists(options: RouteOptions): RouteOptions {
  const entries = Object.entries(options).map(([name, value]) => [
    name,
    Array.isArray(value) ? [...value] : value,
  ])
  return Object.fromEntries(entries)
}
