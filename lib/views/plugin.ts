import SCRIPT from 'embedded:build/views/browser.js'
import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { hashOf } from '../core/auth/secrets.js'
import { checkOptions } from '../core/errors/option-checks.js'
import { addFeatureRoutes } from '../fastify/feature-routes.js'
import { applicationOf } from '../fastify/restful.js'
import { withViews } from './decorators.js'
import { ErrorPage, Layout } from './default-pages.js'
import { createExtension } from './extension.js'
import { findViews } from './find-views.js'
import { VIEWS_OPTIONS, type ViewSettings, type ViewsOptions } from './options.js'
import { loadPreact } from './preact.js'
import { TemplateFolder } from './template-folder.js'

const POLICY = "script-src 'self'; object-src 'none'; base-uri 'none'; frame-ancestors 'self'"

async function plugin(fastify: FastifyInstance, options: ViewsOptions): Promise<void> {
  checkOptions('views', options, VIEWS_OPTIONS)
  const { scriptPath: path = '/_views.js', ttl = 24 * 3600, contentSecurityPolicy = POLICY, login } = options
  const application = applicationOf(fastify.restful, 'views')
  await loadPreact()

  const folder = new TemplateFolder(options.templates)
  const settings: ViewSettings = {
    secrets: [options.secret].flat(),
    layout: options.layout ?? (await folder.find(['_layout'])) ?? Layout,
    errorPage: options.errorPage ?? (await folder.find(['_error'])) ?? ErrorPage,
    scriptUrl: `${fastify.prefix.replace(/\/$/, '')}${path}?${hashOf(SCRIPT).slice(0, 8)}`,
    login,
    ttl,
    contentSecurityPolicy,
  }
  await findViews(application, folder, options.resolve)
  withViews.add(application.api)
  application.use(() => createExtension(settings))

  await addFeatureRoutes(
    fastify,
    application,
    { feature: 'the views plugin, whose "scriptPath" can move it', guards: [] },
    [
      {
        url: path,
        answer: (_exchange, reply) =>
          reply
            .type('text/javascript; charset=utf-8')
            .header('cache-control', 'public, max-age=86400')
            .send(SCRIPT),
      },
    ],
  )
}

/**
 * A Fastify plugin that renders resources as HTML pages. It needs the packages `preact` and
 * `preact-render-to-string`.
 *
 * @example
 * ```ts
 * import type { FastifyInstance } from 'fastify'
 * import { views } from 'restful-kit/views'
 *
 * declare const app: FastifyInstance // with restful registered
 * declare const secret: string // at least 32 random characters
 *
 * await app.register(views, { secret, templates: new URL('templates', import.meta.url) })
 * ```
 */
export const views: FastifyPluginAsync<ViewsOptions> = fastifyPlugin(plugin, { name: 'restful-kit/views' })
