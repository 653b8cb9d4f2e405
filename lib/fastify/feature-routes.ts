import type { FastifyInstance, FastifyReply, FastifyRequest, HTTPMethods } from 'fastify'
import type { Application } from '../core/application/application.js'
import type { Exchange } from '../core/application/exchange.js'
import { respondWithError } from '../core/application/rendering/responding.js'
import type { Guard } from '../core/auth/access.js'
import { toHttpError } from '../core/errors/http-error.js'
import { startupError } from '../core/errors/startup-error.js'
import { labelOf } from '../core/presenter/action-description.js'
import { literalText } from '../core/routing/path-shapes.js'
import { splitTarget } from '../core/routing/path-text.js'
import { leaveBodiesUnread } from './body-stream.js'
import { HttpSource } from './http-source.js'

/** A route that a feature serves beside the API's actions, with the API's guards and error format. */
export interface FeatureRoute {
  readonly method?: HTTPMethods[]
  readonly url: string
  /** Runs once the guards have passed. What it returns is sent as by any Fastify handler. */
  answer(exchange: Exchange, reply: FastifyReply): unknown
}

export interface FeatureRoutesOptions {
  /** For start-up errors. */
  readonly feature: string
  readonly guards: readonly Guard[]
  /** Runs before the guards, and throws to refuse. */
  readonly screen?: (request: FastifyRequest) => void
  /** May add to a 401. */
  readonly challenge?: (error: Error, exchange: Exchange) => Error
}

export async function addFeatureRoutes(
  fastify: FastifyInstance,
  application: Application,
  { feature, guards, screen, challenge }: FeatureRoutesOptions,
  routes: readonly FeatureRoute[],
): Promise<void> {
  await fastify.register(async (scope) => {
    leaveBodiesUnread(scope, application.settings.formats.readableTypes)
    scope.setErrorHandler((error, request, reply) => {
      const exchange = application.exchangeOutside(sourceOf(request, reply))
      respondWithError(
        exchange,
        challenge && error instanceof Error && toHttpError(error).statusCode === 401
          ? challenge(error, exchange)
          : error,
      )
    })

    for (const { method = ['GET'], url, answer } of routes) {
      assertFree(application, method, scope.prefix + url, feature)
      if (method.some((it) => scope.hasRoute({ method: it, url: scope.prefix + url }))) {
        throw startupError(
          'RK_ROUTE_CONFLICT',
          `${method} ${scope.prefix}${url}`,
          'another Fastify route',
          feature,
        )
      }
      scope.route({
        method,
        url,
        async handler(request, reply) {
          screen?.(request)
          const exchange = application.exchangeOutside(sourceOf(request, reply), guards)
          await exchange.authentication.authenticate()
          reply.header('x-content-type-options', 'nosniff')
          return answer(exchange, reply)
        },
      })
    }
  })
}

function sourceOf(request: FastifyRequest, reply: FastifyReply): HttpSource {
  const [path, search] = splitTarget(request.url)
  return new HttpSource(request, reply, { method: request.method, path, search })
}

// Fastify would let the two coexist, and one of them would never run.
function assertFree({ table }: Application, methods: readonly string[], path: string, feature: string): void {
  for (const method of methods) {
    const taken = table.match(method, { path, search: '', host: undefined })?.candidate
    if (taken?.shape.segments.every((segment) => literalText(segment) !== undefined)) {
      throw startupError('RK_ROUTE_CONFLICT', `${method} ${path}`, labelOf(taken.route), feature)
    }
  }
}
