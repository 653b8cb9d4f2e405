import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { GUARD_OPTIONS, guardsFrom } from '../core/auth/access.js'
import type { Rights } from '../core/auth/decorators.js'
import type { ProcessChoice } from '../core/auth/process.js'
import { HttpError } from '../core/errors/http-error.js'
import { check, checkOptions, URL_PATH } from '../core/errors/option-checks.js'
import { warnIfNameMinified } from '../core/presenter/presenter-names.js'
import { once } from '../core/runtime/memoize.js'
import { Profile } from '../description/alps.js'
import { addFeatureRoutes, type FeatureRoute } from '../fastify/feature-routes.js'
import { applicationOf, type Restful } from '../fastify/restful.js'
import type { Page } from './docs/blocks.js'
import { DOCS_POLICY, toHtml } from './docs/html.js'
import { type Addresses, buildDocs, type Docs } from './docs/pages.js'
import { PLACEHOLDER_ORIGIN } from './docs/sample-url.js'
import { describeApi, OPENAPI_OPTIONS, type OpenApiOptions, toDocument } from './document.js'

export interface OpenApiPluginOptions extends OpenApiOptions, Rights {
  /** Where the OpenAPI document is served. @default '/openapi.json' */
  path?: string
  /** Where the HTML docs are served, or `false` for none. @default '/docs' */
  docs?: string | false
  /** Guards the document and the docs, which are public without it. */
  auth?: ProcessChoice
}

const OPTIONS = {
  ...OPENAPI_OPTIONS,
  ...GUARD_OPTIONS,
  path: URL_PATH,
  docs: check(`${URL_PATH.expected}, or false`, (value) => value === false || URL_PATH.accepts(value)),
}

const REGISTERED = Symbol.for('restful-kit.openapi')

/** What the plugin was given, so that the command line writes the same document. */
export function registeredOptionsOf(restful: Restful): OpenApiOptions | undefined {
  return Reflect.get(restful, REGISTERED)
}

async function plugin(fastify: FastifyInstance, options: OpenApiPluginOptions): Promise<void> {
  checkOptions('openapi', options, OPTIONS)
  const { path = '/openapi.json', docs = '/docs', auth, scopes, roles, ...content } = options
  const application = applicationOf(fastify.restful, 'openapi')
  for (const { presenter, options } of application.endpoints)
    if (!presenter.isInternal && !options.hidden && !(options.name && options.tags))
      warnIfNameMinified(presenter, 'the OpenAPI document', application.log)
  const profile = new Profile(content.alps)
  Reflect.set(fastify.restful, REGISTERED, content)

  // At the first request: descriptions are final only then, and a server that nobody asks pays nothing.
  const api = once(() => describeApi(application, content, profile))
  const document = once(() => JSON.stringify(toDocument(api()), null, 2))
  const base = (application.settings.baseUrl ?? '') + fastify.prefix
  const addresses: Addresses = {
    document: base + path,
    index: base + docs,
    relation: (name) => `${base}${docs}/rels/${name}`,
  }

  const routes: FeatureRoute[] = [
    { url: path, answer: (_, reply) => reply.type('application/json; charset=utf-8').send(document()) },
    ...(docs
      ? docsRoutes(
          docs,
          once(() => buildDocs(api(), addresses)),
        )
      : []),
  ]
  const guards = guardsFrom({ auth, scopes, roles }, application.processes, 'openapi')
  await addFeatureRoutes(
    fastify,
    application,
    { feature: 'the openapi plugin, whose "path" and "docs" can move it', guards },
    routes,
  )
}

function docsRoutes(path: string, docs: () => Docs): FeatureRoute[] {
  const send = (reply: FastifyReply, page: Page | undefined): FastifyReply => {
    if (!page) throw new HttpError(404, 'There is no such link relation')
    return reply
      .type('text/html; charset=utf-8')
      .header('content-security-policy', DOCS_POLICY)
      .send(toHtml(page, originOf(reply.request)))
  }
  return [
    { url: path, answer: (_, reply) => send(reply, docs().index) },
    {
      url: `${path}/rels/:rel`,
      answer: (_, reply) => send(reply, docs().relations.get((reply.request.params as { rel: string }).rel)),
    },
  ]
}

// The client chooses these, so anything but a plain origin is left out of the samples.
function originOf({ protocol, host }: FastifyRequest): string {
  const origin = `${protocol}://${host}`
  return /^https?:\/\/[\w.:[\]-]+$/.test(origin) && URL.canParse(origin) ? origin : PLACEHOLDER_ORIGIN
}

/**
 * A Fastify plugin that serves the OpenAPI document at `/openapi.json`, and HTML docs at `/docs`.
 *
 * @example
 * ```ts
 * import type { FastifyInstance } from 'fastify'
 * import { openapi } from 'restful-kit/openapi'
 *
 * declare const app: FastifyInstance // with restful registered
 *
 * await app.register(openapi, { info: { title: 'Notes', version: '1.0.0' } })
 * ```
 */
export const openapi: FastifyPluginAsync<OpenApiPluginOptions> = fastifyPlugin(plugin, {
  name: 'restful-kit/openapi',
})
