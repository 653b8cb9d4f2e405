import type { FastifyInstance, FastifyRequest, HTTPMethods, preParsingHookHandler } from 'fastify'
import type { Application } from '../core/application/application.js'
import { RequestBody } from '../core/mapping/request-body.js'
import type { Mask } from '../core/routing/mask-nodes.js'
import { parseMask } from '../core/routing/mask-parser.js'
import { shapesOf } from '../core/routing/path-shapes.js'
import { errorHandlerFor } from './action-handler.js'
import { ActionRoutes, type DescribeRoute, HIDDEN } from './action-routes.js'
import { bodyStreamOf, leaveBodiesUnread } from './body-stream.js'
import { HttpSource } from './http-source.js'
import { RouteRegistrar } from './route-registrar.js'
import { routeUrlsOf } from './route-urls.js'
import { type Routed, Routing, UNMATCHED } from './routing.js'

const IDLE_CHECK_PAUSE = 50

/** Serves an application from a Fastify scope of its own, so that nothing here touches the server's routes. */
export async function mount(
  scope: FastifyInstance,
  application: Application,
  outerPrefix: string,
  describe?: DescribeRoute,
): Promise<void> {
  const { prefix, formats } = application.settings
  const prefixMask = parseMask('[/<?rest .+>]', [outerPrefix, prefix])
  const routing = new Routing(scope, application, /[^/]/.test(prefix) ? prefixMask : undefined)

  const bodyForHooks = (request: FastifyRequest): RequestBody | undefined => {
    const routed = routing.of(request)
    const stream = routed?.route?.hooks.seeBody && bodyStreamOf(request)
    return stream && routed.match
      ? new RequestBody(stream, request.headers, routed.match.candidate.route.input)
      : undefined
  }
  leaveBodiesUnread(scope, formats.readableTypes, bodyForHooks)
  // Twice, since an error in sending the first one's answer goes to the next, which would be the server's.
  scope.setErrorHandler(errorHandlerFor(routing, application))
  await scope.register(async (inner) => {
    const registrar = new RouteRegistrar(inner)
    inner.setErrorHandler(errorHandlerFor(routing, application))
    addUnmatchedRoute(registrar, routing, application, prefixMask, inner.supportedMethods)
    new ActionRoutes(inner, application, routing, registrar, describe).addAll()
  })
  endStreamsAtClose(scope, application)
}

/** The route for our 404, 405 and `Allow`. */
function addUnmatchedRoute(
  registrar: RouteRegistrar,
  routing: Routing,
  application: Application,
  prefixMask: Mask,
  methods: string[],
): void {
  const stems = shapesOf(prefixMask).map((shape) => routeUrlsOf(shape).stem)
  const stem = stems.reduce((shortest, other) => (other.length < shortest.length ? other : shortest))
  // A hook, and not the handler, since Fastify would look at the body first.
  const answer: preParsingHookHandler = (request, reply) => {
    const routed = routing.of(request) as Routed
    application.handleUnmatched(new HttpSource(request, reply, routed), routed.allowed)
  }
  registrar.add(
    {
      method: methods as HTTPMethods[],
      url: `${stem.replace(/\/$/, '')}/*`,
      config: HIDDEN as object,
      preParsing: answer,
      handler: () => {},
    },
    { pattern: `${stem}*`, methods, constraints: routing.constraintFor(UNMATCHED), settle: (it) => it },
  )
}

function endStreamsAtClose(scope: FastifyInstance, application: Application): void {
  let idleCheck: NodeJS.Timeout | undefined
  scope.addHook('preClose', async () => {
    application.openStreams.endAll()
    // Node closes only the connections that are idle at first, and would wait for the others' keep-alive to run out.
    idleCheck = setInterval(() => scope.server.closeIdleConnections?.(), IDLE_CHECK_PAUSE).unref()
  })
  scope.addHook('onClose', async () => clearInterval(idleCheck))
}
