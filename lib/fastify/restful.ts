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

/** What `app.restful` offers. */
export interface Restful {
  /** Every route, with `CrudRoute`s expanded. They are final once Fastify is ready. */
  readonly routes: readonly ActionDescription[]
  /** Calls resources as a stranger, unless a call is given credentials in its headers. */
  readonly client: ResourceClient
  readonly injector: Injector
  readonly store: Store
  /** The URL of `'Presenter:action'` or of a named route. It is absolute if `baseUrl` is set. */
  url(target: string, params?: LinkParams): string
}

declare module 'fastify' {
  interface FastifyInstance {
    restful: Restful
  }
}

/** A Fastify decorator with modules that beat the application's own, for tests. */
export const OVERRIDES: symbol = Symbol('restful.overrides')

/** The diagnostics channel that hears of each Fastify scope with an API, for the command line. */
export const STARTED = 'restful-kit.started'

/** Marks a Fastify server that the command line has loaded. The command may come from another copy of the package. */
export const LOADED_BY_COMMAND: symbol = Symbol.for('restful-kit.loadedByCommand')

/** False while a `restful` command has the application loaded: the real server may be running, and hold the port. */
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
