import type { FastifyInstance, onRequestHookHandler, RouteOptions } from 'fastify'
import type { DataRecord } from '../core/values/records.js'
import { dropBodyOfHead } from './send.js'

const REGISTRATION = Symbol('restful.registration')

/** Where in the router a route goes, which is not always the URL that hooks know it by. */
export interface RouterPosition {
  readonly pattern: string
  /** None, for a route that hooks are only told of. */
  readonly methods: readonly string[]
  readonly constraints?: Record<string, string>
}

export interface Registration extends RouterPosition {
  /** Its hooks, as the server's `onRoute` hooks have left them, or what is to take their place. */
  settle(announced: RouteOptions): RouteOptions
  readonly firstHook?: onRequestHookHandler
}

type Registering = RouteOptions & { [REGISTRATION]?: (route: RouteOptions) => void }

/** Registers routes that the server's `onRoute` hooks know by one URL, and the router by another. */
export class RouteRegistrar {
  readonly #scope: FastifyInstance

  constructor(scope: FastifyInstance) {
    this.#scope = scope
    // This runs after the server's hooks, and after Fastify has taken the URL that it reports.
    scope.addHook('onRoute', (route) => (route as Registering)[REGISTRATION]?.(route))
  }

  /** `declared.url` is the whole path. Gives the options that the route has ended up with. */
  add(
    declared: RouteOptions,
    { pattern, methods, constraints, settle, firstHook }: Registration,
  ): RouteOptions {
    const outer = this.#scope.prefix.replace(/\/$/, '')
    const options: Registering = withOwnLists(declared)
    options.url = (declared.url.startsWith(outer) ? declared.url.slice(outer.length) : declared.url) || '/'
    options.prefixTrailingSlash = 'no-slash'
    options.exposeHeadRoute = false

    let settled = declared
    let restore = (): void => {}
    options[REGISTRATION] = (route) => {
      const { url, method, config } = route
      settled = settle({ ...route })
      for (const name of Object.keys(route)) if (!(name in settled)) Reflect.set(route, name, undefined)
      Object.assign(route, settled, {
        url: pattern,
        method: methods.length === 1 ? methods[0] : [...methods],
      })
      if (constraints)
        route.constraints = route.constraints ? { ...route.constraints, ...constraints } : constraints
      if (firstHook)
        route.onRequest = [firstHook, ...[route.onRequest ?? []].flat()] as onRequestHookHandler[]
      if (methods.includes('HEAD'))
        route.onSend = [...[route.onSend ?? []].flat(), dropBodyOfHead] as RouteOptions['onSend']
      // Plugins such as @fastify/swagger keep this object, and read it later.
      restore = () => void Object.assign(route, { url, method, config })
    }
    try {
      this.#scope.route(options)
    } finally {
      restore()
    }
    return settled
  }
}

// Plugins push their hooks onto these lists, which an action's other routes must not inherit.
function withOwnLists(options: RouteOptions): RouteOptions {
  const copy: RouteOptions & DataRecord = Object.assign({}, options as RouteOptions & DataRecord)
  for (const name of Object.keys(copy)) if (Array.isArray(copy[name])) copy[name] = [...copy[name]]
  return copy
}
