import { channel } from 'node:diagnostics_channel'
import type { FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { Application } from './core/application/application.js'
import type { RestfulOptions } from './core/application/startup/options.js'
import { startupError } from './core/errors/startup-error.js'
import { mount } from './fastify/mount.js'
import { exposeApplication, OVERRIDES, STARTED } from './fastify/restful.js'

// Held, since Node 20 loses a channel's subscribers if an earlier one of its name is collected.
const started = channel(STARTED)

const plugin: FastifyPluginAsync<RestfulOptions> = async (fastify, options) => {
  if (Object.hasOwn(fastify, 'restful')) throw startupError('RK_REGISTERED_TWICE')
  const outerPrefix = fastify.prefix.replace(/:(\w+)/g, '<$1>')
  const application = await Application.start(options, {
    outerPrefix,
    log: fastify.log,
    overrides: Reflect.get(fastify, OVERRIDES) ?? [],
  })
  fastify.addHook('onReady', async () => {
    for (const extension of application.extensions) extension.assertReady?.()
  })
  fastify.addHook('onClose', () => application.close())
  fastify.decorate('restful', exposeApplication(application))
  started.publish(fastify)
  const swagger = fastify.hasDecorator('swagger')
    ? await import('./description/fastify-schema.js')
    : undefined
  await fastify.register((scope) => mount(scope, application, outerPrefix, swagger?.fastifySchemaOf))

  const { panel = process.env.NODE_ENV === 'development' } = options
  if (!panel) return
  const { servePanel } = await import('./panel/serve-panel.js')
  await servePanel(fastify, application, panel === true ? {} : panel)
}

/**
 * The Fastify plugin. It checks your presenters at start-up, and registers each action as a Fastify route.
 *
 * @example
 * ```ts
 * import Fastify from 'fastify'
 * import { GET, ResourcePresenter, restful } from 'restful-kit'
 *
 * class HelloPresenter extends ResourcePresenter {
 *   @GET('hello') greet() { return { message: 'Hello' } }
 * }
 *
 * const app = Fastify()
 * await app.register(restful, { presenters: [HelloPresenter], prefix: 'api' })
 * await app.listen({ port: 3000 })
 * ```
 */
export const restful: FastifyPluginAsync<RestfulOptions> = fastifyPlugin(plugin, {
  name: 'restful-kit',
  fastify: '5.x',
})
