import type { FastifyInstance } from 'fastify'
import type { Application } from '../core/application/application.js'
import { Client } from '../core/application/calls/client.js'
import { APPLICATION } from '../core/application/startup/settings.js'
import type { Injector } from '../core/di/container.js'
import { startupError } from '../core/errors/startup-error.js'
import type { ResourceClient } from '../core/http/resource-client.js'
import type { ActionDescription } from '../core/presenter/action-description.js'
import type { LinkParams } from '../core/presenter/resource-presenter.js'
import type { Store } from '../core/store/store.js'

/**
 * What `app.restful` offers, once the plugin is registered.
 *
 * @example
 * ```ts
 * import type { FastifyInstance } from 'fastify'
 * import 'restful-kit'
 *
 * declare const app: FastifyInstance
 *
 * const { status, body } = await app.restful.client.get('/articles/{id}', { id: 7 })
 * const url = app.restful.url('Articles:read', { id: 7 })
 * ```
 */
export interface Restful {
  /** Every route, with `CrudRoute`s expanded. They are final once Fastify is ready. */
  readonly routes: readonly ActionDescription[]
  /** Makes internal calls as an anonymous caller, unless a call has credentials in its headers. */
  readonly client: ResourceClient
  /** Gives the application's services to code outside presenters. */
  readonly injector: Injector
  /** The plugin's `store`. */
  readonly store: Store
  /** The URL of `'Presenter:action'` or of a named route. It is absolute if `baseUrl` is set. */
  url(target: string, params?: LinkParams): string
}

declare module 'fastify' {
  interface FastifyInstance {
    restful: Restful
  }
}

/** A Fastify decorator with modules that override the application's own, for tests. */
export const OVERRIDES: symbol = Symbol('restful.overrides')

/** The diagnostics channel that announces each Fastify scope with an API, for the command line. */
export const STARTED = 'restful-kit.started'

/** Marks a Fastify server that the command line has loaded. The command may come from another copy of the package. */
export const LOADED_BY_COMMAND: symbol = Symbol.for('restful-kit.loadedByCommand')

/**
 * Whether a plugin may open a port of its own. It is false while a `restful` command has the application loaded,
 * since the real server may be using that port.
 *
 * @example
 * ```ts
 * import type { Server } from 'node:net'
 * import type { FastifyInstance } from 'fastify'
 * import { mayListen } from 'restful-kit/extension'
 *
 * declare const app: FastifyInstance
 * declare const server: Server
 *
 * if (mayListen(app)) server.listen(9090)
 * ```
 */
export function mayListen(fastify: FastifyInstance): boolean {
  return !Reflect.get(fastify, LOADED_BY_COMMAND)
}

export function exposeApplication(application: Application): Restful {
  const { container, endpoints, links, settings } = application
  const restful: Restful = {
    get routes() {
      return Object.freeze(endpoints.map(({ description }) => description))
    },
    client: new Client(application, {}),
    injector: { get: (key, name) => container.get(key, name) },
    store: settings.store,
    url: (target, params) => links.url(target, params),
  }
  return Object.defineProperty(restful, APPLICATION, { value: application })
}

/** `feature` names whoever asks, for the error. */
export function applicationOf(restful: Restful | undefined, feature: string): Application {
  const application = restful && Reflect.get(restful, APPLICATION)
  if (!application) throw startupError('RK_PLUGIN_ORDER', feature)
  return application
}
