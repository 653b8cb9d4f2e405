import type { Application } from '../core/application/application.js'
import type { Injector } from '../core/di/container.js'
import { startupError } from '../core/errors/startup-error.js'
import type { ActionDescription } from '../core/presenter/action-description.js'
import type { LinkParams } from '../core/presenter/resource-presenter.js'
import type { Store } from '../core/store/store.js'

/** What `app.restful` offers. */
export interface Restful {
  /** Every route, with `CrudRoute`s expanded. They are final once Fastify is ready. */
  readonly routes: readonly ActionDescription[]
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

const applications = new WeakMap<Restful, Application>()

export function exposeApplication(application: Application): Restful {
  const { container, endpoints, links, settings } = application
  const restful: Restful = {
    get routes() {
      return Object.freeze(endpoints.map(({ description }) => description))
    },
    injector: { get: (key) => container.get(key) },
    store: settings.store,
    url: (target, params) => links.url(target, params),
  }
  applications.set(restful, application)
  return restful
}

/** `feature` names whoever asks, for the error. */
export function applicationOf(restful: Restful | undefined, feature: string): Application {
  const application = restful && applications.get(restful)
  if (!application) throw startupError('RK_PLUGIN_ORDER', feature)
  return application
}
