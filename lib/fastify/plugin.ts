import type { FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { Application } from '../core/application/application.js'
import type { RestfulOptions } from '../core/application/options.js'
import type { Injector } from '../core/di/container.js'
import { startupError } from '../core/errors/startup-error.js'
import type { ActionDescription } from '../core/presenter/action-description.js'
import type { LinkParams } from '../core/presenter/resource-presenter.js'
import type { Store } from '../core/store/store.js'
import { mount } from './mount.js'

/** What `app.restful` offers. */
export interface Restful {
  /** Every route, with `CrudRoute`s expanded. */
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

const plugin: FastifyPluginAsync<RestfulOptions> = async (fastify, options) => {
  if (Object.hasOwn(fastify, 'restful')) throw startupError('RK_REGISTERED_TWICE')
  const outerPrefix = fastify.prefix.replace(/:(\w+)/g, '<$1>')
  const application = await Application.start(options, outerPrefix, fastify.log)
  fastify.addHook('onClose', () => application.close())

  const { container, endpoints, links } = application
  fastify.decorate('restful', {
    routes: Object.freeze(endpoints.map(({ description }) => description)),
    injector: { get: (key) => container.get(key) },
    store: application.settings.store,
    url: (target, params) => links.url(target, params),
  } satisfies Restful)
  await fastify.register(async (scope) => mount(scope, application, outerPrefix))
}

/** The Fastify plugin: `await app.register(restful, { presenters })`. */
export const restful: FastifyPluginAsync<RestfulOptions> = fastifyPlugin(plugin, {
  name: 'restful-kit',
  fastify: '5.x',
})
