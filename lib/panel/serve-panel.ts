import type { AddressInfo } from 'node:net'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Application } from '../core/application/application.js'
import type { Exchange } from '../core/application/exchange.js'
import type { PanelOptions } from '../core/application/startup/options.js'
import { GUARD_OPTIONS, type Guard, guardsFrom } from '../core/auth/access.js'
import { HttpError, noResource } from '../core/errors/http-error.js'
import { checkOptions, URL_PATH } from '../core/errors/option-checks.js'
import type { RequestSource } from '../core/http/request-source.js'
import { Mime } from '../core/mapping/mapper.js'
import { acceptableOf } from '../core/mapping/negotiation.js'
import { decodePath, literalStartOf } from '../core/routing/path-text.js'
import { once } from '../core/runtime/memoize.js'
import { addFeatureRoutes, type FeatureRoute } from '../fastify/feature-routes.js'
import { PANEL_POLICY, panelAssets, panelPage } from './assets.js'
import { explainUrl } from './explain-url.js'
import { Recorder } from './recorder.js'
import { describeAddress, detailOf, summarize } from './route-detail.js'
import { isLocal, isScriptOfAnotherSite } from './visibility.js'

export async function servePanel(
  fastify: FastifyInstance,
  application: Application,
  options: PanelOptions,
): Promise<void> {
  checkOptions('panel', options, { ...GUARD_OPTIONS, path: URL_PATH })
  const guards = guardsFrom(options, application.processes, 'panel')
  if (guards.length === 0 && process.env.NODE_ENV === 'production') return

  const path = options.path ?? `${literalStartOf(application.settings.prefix)}/_routes`
  const address = fastify.prefix + path
  const mayBeShown = (request: FastifyRequest): boolean =>
    !isScriptOfAnotherSite(request) && (guards.length > 0 || isLocal(request))
  const recorder = new Recorder()

  application.use(() => ({
    wrapStep: (step) => recorder.wrapStep(step),
    onResponse(exchange, representation) {
      if (!`${exchange.source.path}/`.startsWith(`${address}/`)) recorder.record(exchange, representation)
    },
    describeResource: (source) =>
      source.httpRequest && mayBeShown(source.httpRequest)
        ? describeResource(application, source, guards)
        : undefined,
  }))

  const screen = (request: FastifyRequest): void => {
    if (!mayBeShown(request)) throw noResource()
  }
  const routes = panelRoutes(application, recorder, address).map(
    ({ url, answer }): FeatureRoute => ({
      url: path + url,
      answer: (exchange, reply) => answer(exchange, reply.header('cache-control', 'no-store')),
    }),
  )
  await addFeatureRoutes(
    fastify,
    application,
    { feature: 'the routes panel, whose "path" can move it', guards, screen },
    routes,
  )

  fastify.addHook('onListen', async () => {
    const { port } = fastify.server.address() as AddressInfo
    const origin =
      (guards.length > 0 && application.settings.baseUrl) ||
      `${fastify.listeningOrigin.split(':')[0]}://localhost:${port}`
    fastify.log.info(`The routes panel is at ${origin}${address}`)
  })
}

function panelRoutes(application: Application, recorder: Recorder, address: string): FeatureRoute[] {
  const assets = once(panelAssets)
  const showIndex = ({ source }: Exchange, reply: FastifyReply): unknown => {
    reply.header('vary', 'Accept')
    if (acceptableOf(source.headers.accept, ['text/html', Mime.JSON])[0] === Mime.JSON)
      return application.endpoints.map(summarize)
    // Relative, so that it also works behind a proxy that adds to the path.
    const here = source.path.endsWith('/') ? '.' : address.slice(address.lastIndexOf('/') + 1)
    return reply
      .type('text/html; charset=utf-8')
      .header('content-security-policy', PANEL_POLICY)
      .send(panelPage(here))
  }
  return [
    { url: '', answer: showIndex },
    { url: '/requests', answer: () => recorder.records },
    {
      url: '/match',
      answer({ source }) {
        const query = new URLSearchParams(source.search)
        return explainUrl(
          application,
          (query.get('method') ?? 'GET').toUpperCase(),
          (query.get('url') ?? '').trim(),
          source.host,
        )
      },
    },
    {
      url: '/routes/:id',
      answer(_, { request }) {
        const endpoint = application.endpoints[Number((request.params as { id: string }).id)]
        if (!endpoint) throw noResource()
        return detailOf(application, endpoint)
      },
    },
    {
      url: '/assets/*',
      answer(_, reply) {
        const asset = assets().get((reply.request.params as { '*': string })['*'])
        if (!asset) throw noResource()
        return reply.type(`${asset.type}; charset=utf-8`).send(asset.text)
      },
    },
  ]
}

async function describeResource(
  application: Application,
  source: RequestSource,
  guards: readonly Guard[],
): Promise<object | undefined> {
  try {
    await application.exchangeOutside(source, guards).authentication.authenticate()
  } catch (error) {
    // Allow is for everyone.
    if (error instanceof HttpError && error.statusCode < 500) return undefined
    throw error
  }
  return describeAddress(application, {
    path: decodePath(source.path) ?? '',
    search: source.search,
    host: source.host,
  })
}
