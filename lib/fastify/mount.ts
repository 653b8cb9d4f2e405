import type {
  FastifyInstance,
  HTTPMethods,
  onRequestHookHandler,
  preParsingHookHandler,
  RouteHandlerMethod,
  RouteOptions,
} from 'fastify'
import type { Application } from '../core/application/application.js'
import type { Endpoint } from '../core/application/endpoint.js'
import { startupError } from '../core/errors/startup-error.js'
import { labelOf } from '../core/presenter/action-description.js'
import type { Mask } from '../core/routing/mask-nodes.js'
import { parseMask } from '../core/routing/mask-parser.js'
import { isPlain, shapesOf } from '../core/routing/path-shapes.js'
import type { RouteCandidate } from '../core/routing/route-candidate.js'
import type { RouteMatch } from '../core/routing/route-table.js'
import { leaveBodiesUnread } from './body-stream.js'
import { HttpSource } from './http-source.js'
import { RouteRegistrar } from './route-registrar.js'
import { routeUrlsOf } from './route-urls.js'
import { Routing } from './routing.js'

/** Serves an application from a Fastify scope of its own, so that nothing here touches the host's routes. */
export function mount(scope: FastifyInstance, application: Application, outerPrefix: string): void {
  const { prefix } = application.settings
  const territory = parseMask('[/<?rest .+>]', [outerPrefix, prefix])
  const routing = new Routing(scope, application, /[^/]/.test(prefix) ? territory : undefined)
  const registrar = new RouteRegistrar(scope)

  leaveBodiesUnread(scope, application.settings.formats.readableTypes)
  scope.setErrorHandler((error, request, reply) => {
    const routed = routing.of(request)
    application.handleError(new HttpSource(request, reply, routed), error, routed.match)
  })

  addUnmatchedRoute(registrar, routing, application, territory, scope.supportedMethods)
  addActionRoutes(registrar, routing, application)
  scope.addHook('onReady', async () => assertHostKeepsItsRoutes(scope, application))
}

function addUnmatchedRoute(
  registrar: RouteRegistrar,
  routing: Routing,
  application: Application,
  territory: Mask,
  methods: string[],
): void {
  const stems = shapesOf(territory).map((shape) => routeUrlsOf(shape).stem)
  const stem = stems.reduce((shortest, other) => (other.length < shortest.length ? other : shortest))
  // A hook, and not the handler, since Fastify would look at the body first.
  const answer: preParsingHookHandler = (request, reply) => {
    const routed = routing.of(request)
    application.handleUnmatched(new HttpSource(request, reply, routed), routed.allowed)
  }
  registrar.add(
    { method: methods, url: '', constraints: routing.constraintFor(), preParsing: answer, handler: () => {} },
    { label: `${stem.replace(/\/$/, '')}/*`, pattern: `${stem}*`, stem },
  )
}

function addActionRoutes(registrar: RouteRegistrar, routing: Routing, application: Application): void {
  const handler: RouteHandlerMethod = (request, reply) => {
    const routed = routing.of(request)
    application.handle(new HttpSource(request, reply, routed), routed.match as RouteMatch<Endpoint>)
  }
  const correctParams: onRequestHookHandler = (request, _reply, done) => {
    request.params = { ...routing.of(request).match?.params }
    done()
  }

  const routes = application.table.candidates.map((candidate) => {
    const { method, options, description } = candidate.route
    const constraints = { ...options.fastify?.constraints, ...routing.constraintFor(candidate) }
    const declared = { ...options.fastify, method, url: '', constraints, handler } as RouteOptions
    const others = otherMethodsFor(method, application.settings.methodOverride)
    const route = registrar.add(declared, routeUrlsOf(candidate.shape), correctParams)
    if (!route || !registrar.addMethods(route, others))
      throw startupError('RK_ROUTE_CROWDED', `${method} ${description.mask}`)
    return { route, methods: [method, ...others] }
  })
  for (const { route, methods } of routes) registrar.addLongValues(route, methods)
}

function otherMethodsFor(method: string, allowsOverride: boolean): string[] {
  return [...(method === 'GET' ? ['HEAD'] : []), ...(allowsOverride && method !== 'POST' ? ['POST'] : [])]
}

// Fastify would let the two coexist, since ours has a constraint, and ours would always win.
function assertHostKeepsItsRoutes(scope: FastifyInstance, application: Application): void {
  const takesEveryUrl = ({ shape, route: { mask, options } }: RouteCandidate<Endpoint>): boolean =>
    isPlain(shape) &&
    !mask.host &&
    !mask.query.some(({ pattern }) => pattern) &&
    !options.fastify?.constraints
  for (const { shape, route } of application.table.candidates.filter(takesEveryUrl)) {
    const { label } = routeUrlsOf(shape)
    if (/^[^*()]*$/.test(label) && scope.hasRoute({ method: route.method as HTTPMethods, url: label })) {
      throw startupError(
        'RK_ROUTE_CONFLICT',
        `${route.method} ${label}`,
        labelOf(route),
        'a Fastify route of the host',
      )
    }
  }
}
